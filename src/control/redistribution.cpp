#include "control/redistribution.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "geometry/cuts.hpp"

namespace pide {
namespace {

double minmod(double a, double b) {
  return std::max(std::min(a, b), 0.0) + std::min(std::max(a, b), 0.0);
}

// The distance to the nearer bound is 0 on a plateau at either, which thus stays as it is.
double depth(double u, const Interval& bounds) { return std::min(u - bounds.lo, bounds.hi - u); }

double clamped(double u, const Interval& bounds) {
  return std::min(std::max(u, bounds.lo), bounds.hi);
}

}  // namespace

Redistribution::Redistribution(const Problem& problem, const Box& patch, const Ranges& data,
                               Reduce reduce, Exchange exchange)
    : surplus(problem.field_count()),
      problem_(problem),
      patch_(patch),
      reduce_(std::move(reduce)),
      overshoots_(problem, patch, std::move(exchange)),
      source_(problem, problem.source),
      coordinates_(problem.mesh, patch_),
      state_(problem.field_count()),
      storage_(problem, patch_),
      withheld_(problem.field_count()) {
  for (int field = 0; field < problem.field_count(); ++field)
    closed_.emplace_back(problem, patch, Overshoots::reach, field, data);
}

Redistribution::Result Redistribution::operator()(double* fields, const Field& field,
                                                  const Interval& step) {
  const Interval& bounds = field.bounds;
  const Interval& proved = problem_.invariants[field.number];
  is_given_ = (field.range.lo < bounds.lo && proved.lo < bounds.lo) ||
              (field.range.hi > bounds.hi && proved.hi > bounds.hi);
  margin_ = 1e-14 * field.range.magnitude();
  if (problem_.stores_itself(field.number)) {
    const Amounts amounts{.values = fields + field.number * patch_.size(),
                          .bounds = bounds,
                          .round_off = margin_,
                          .large = 0.02 * field.scale};
    return redistribute(fields, field, amounts, field.range.overhang(bounds) <= margin_, step);
  }
  const Result below =
      field.range.lo < bounds.lo ? redistribute_stored(fields, field, 1, step) : Result::done;
  return std::max(below, field.range.hi > bounds.hi ? redistribute_stored(fields, field, -1, step)
                                                    : Result::done);
}

void Redistribution::make_room(int field, double mass, double* rooms, const Interval& step) {
  is_given_ = false;
  const Amounts amounts{.values = rooms, .bounds = {0, infinity}, .sense = -1, .is_room = true};
  redistribute(nullptr, {.number = field, .mass = mass}, amounts, false, step);
}

Redistribution::Result Redistribution::redistribute(double* fields, const Field& field,
                                                    const Amounts& amounts, bool is_round_off,
                                                    const Interval& step) {
  overshoots_.find(field.number, amounts.values,
                   {amounts.bounds.lo - amounts.round_off, amounts.bounds.hi + amounts.round_off});
  if (is_round_off) return redistribute_globally(field, amounts, false);
  if (is_given_ && !problem_.source.empty()) stop_source(fields, field.number, amounts, step);
  ClosedFaces& closed = closed_[field.number];
  const bool is_parted = closed.update(step.middle()) || !overshoots_.can_move();
  overshoots_.give_back(amounts.values, amounts.bounds, amounts.round_off, closed);
  return redistribute_globally(field, amounts, is_parted);
}

// Where M is flat a value may be out of bounds with no mass to move, and is just set on them.
Redistribution::Result Redistribution::redistribute_stored(double* fields, const Field& field,
                                                           double sense, const Interval& step) {
  const Interval& bounds = field.bounds;
  const double bound = sense > 0 ? bounds.lo : bounds.hi;
  for (AlignedArray* array : {&within_, &stored_, &at_bound_}) array->resize(patch_.size());
  std::vector<const double*> rows(problem_.field_count());
  std::fill_n(state_[0], max_row, bound);
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    FieldValues{fields, patch_}.point(rows, first);
    std::copy_n(storage_.row(field.number, rows, first, n), n, &stored_[patch_.offset(first)]);
    rows[field.number] = state_[0];
    std::copy_n(storage_.row(field.number, rows, first, n), n, &at_bound_[patch_.offset(first)]);
  });
  for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell)
    within_[cell] = sense * (stored_[cell] - at_bound_[cell]);
  std::array<double, 1> most{};
  volumes().for_each_run(field.number, [&](const Index& first, int n) {
    const auto [min, max, sum] = best_row_kernels().summarise(&within_[patch_.offset(first)], n);
    most[0] = std::max({most[0], -min, max});
  });
  reduce_(most, {});

  const Amounts amounts{.values = within_.data(),
                        .bounds = {0, infinity},
                        .sense = sense,
                        .round_off = 1e-14 * most[0],
                        .large = 0.02 * most[0]};
  const Result result = redistribute(fields, field, amounts, false, step);
  double* u = fields + field.number * patch_.size();
  const auto settle = [&](std::ptrdiff_t cell) {
    if (within_[cell] >= 0 && sense * (u[cell] - bound) < 0) u[cell] = bound;
  };
  for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell) {
    if (within_[cell] != sense * (stored_[cell] - at_bound_[cell]))
      stored_[cell] = at_bound_[cell] + sense * within_[cell];
    settle(cell);
  }
  storage_.invert(field.number, stored_.data(), fields);
  for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell) settle(cell);
  return result;
}

// A sink stops at an empty cell, and a source at a full one. What it would have moved across the
// bound came from no neighbour.
void Redistribution::stop_source(const double* fields, int field, const Amounts& amounts,
                                 const Interval& step) {
  const Interval bounds = problem_.admissible(field);
  const FieldValues values{.data = fields, .box = patch_};
  constexpr int piece = 64;
  for (std::ptrdiff_t done = 0; const std::ptrdiff_t cell : overshoots_.cells()) {
    if (cell < done) continue;
    const Index first = patch_.cell(cell);
    const int n = std::min(piece, patch_.hi[0] - first[0]);
    done = cell + n;
    for (int other = 0; other < problem_.field_count(); ++other)
      std::copy_n(values.row(other, first), n, state_[other]);
    for (int i = 0; i < n; ++i)
      state_[field][i] =
          std::min(std::max(state_[field][i], bounds.lo + margin_), bounds.hi - margin_);
    source_.run(state_.rows(), coordinates_.centres(first, step.middle()), n);
    for (int i = 0; i < n; ++i) {
      double& value = amounts.values[cell + i];
      const double stopped =
          minmod(excess(value, amounts.bounds), amounts.sense * step.width() * source_[field][i]);
      value -= stopped;
      has_stopped_ |= stopped != 0;
      if (source_[field][i] > 0 || bounds.lo != 0)
        withheld_in_step_ = std::max(withheld_in_step_, std::abs(stopped));
    }
  }
}

// A part ends within a run only at a wall that is thinner than a cell.
template <class Visit>
void Redistribution::for_each_run(int field, const Part& part, const Visit& visit) const {
  volumes().for_each_run(field, [&](const Index& first, int n) {
    if (part.numbers.empty()) return visit(first, n);
    const std::ptrdiff_t at = patch_.offset(first);
    for (int from = 0, to = 0; from < n; from = ++to) {
      while (to < n && part.has(at + to)) ++to;
      if (to > from) visit(moved(first, 0, from), to - from);
    }
  });
}

// Each part of a shape keeps its own mass.
Redistribution::Result Redistribution::redistribute_globally(const Field& field,
                                                             const Amounts& amounts,
                                                             bool is_parted) {
  if (!problem_.has_edge) return redistribute_in_part(field, amounts, {}, is_parted);
  const auto& [count, numbers] =
      problem_.cuts->parts[problem_.cuts->shapes().numbers[field.number]];
  if (count <= 1) return redistribute_in_part(field, amounts, {}, is_parted || count == 0);
  Result worst = Result::done;
  for (int part = 0; part < count; ++part) {
    worst = std::max(worst, redistribute_in_part(field, amounts, {numbers, part}, is_parted));
    surplus[field.number] = 0;
  }
  return worst;
}

Redistribution::Result Redistribution::redistribute_in_part(const Field& whole,
                                                            const Amounts& amounts,
                                                            const Part& part, bool is_parted) {
  const int field = whole.number;
  double* u = amounts.values;
  const Interval& bounds = amounts.bounds;
  totals_.clear();
  std::array largest{add_excesses(field, amounts, part), std::exchange(withheld_in_step_, 0),
                     is_parted ? 1.0 : 0.0, std::exchange(has_stopped_, false) ? 1.0 : 0.0};
  std::ranges::copy(largest, totals_.packed_maxima().begin());
  reduce_(totals_.packed_maxima(), totals_.packed_sums());
  std::copy_n(totals_.packed_maxima().begin(), largest.size(), largest.begin());
  withheld_[field] += largest[1];
  const double total = amounts.sense * surplus[field] + totals_.sum(0);
  const bool has_source =
      !problem_.source.empty() && problem_.graph.constant_value(problem_.source[field]) != 0.0;
  const auto clip = [&, within = bounds](double most) {
    for (const std::span row : rows_beyond_) {
      for (double& own : row) {
        const double nearest = clamped(own, within);
        own = std::abs(own - nearest) <= most ? nearest : own;
      }
    }
  };
  // What is left waits where it is until there is room, unless the source has made it.
  if (largest[2] > 0) {
    const bool waits = !has_source || amounts.is_room;
    clip(waits ? amounts.round_off : infinity);
    return waits && is_given_ && largest[0] > amounts.large ? Result::does_not_fit : Result::done;
  }

  const Mesh& mesh = problem_.mesh;
  const double volume = mesh.volume({mesh.cells[0] / 2, mesh.cells[1] / 2, mesh.cells[2] / 2});
  const double unit = problem_.mass_is_plain_sum(field) ? volume : problem_.capacity_unit(field);
  const bool is_round_off = std::abs(total) * unit <= 1e-14 * std::abs(whole.mass);
  const double capacity = is_round_off ? infinity : total_room(field, amounts, part);
  const bool fits = std::abs(total) <= capacity;
  // When all is full, an overshoot that came through an open side leaves by it, and one that a
  // stopped source has spread within the step is stopped too.
  const auto is_open = [&](const Condition& condition) {
    return condition.field == field && condition.kind != BoundaryKind::flux;
  };
  if (!fits && amounts.is_room) return Result::does_not_fit;
  if (!fits && is_given_ && largest[3] == 0 &&
      (has_source || std::ranges::none_of(problem_.conditions(), is_open)) &&
      std::abs(total) * unit >
          amounts.round_off * problem_.capacity_unit(field) * volume * mesh.cell_count())
    return Result::does_not_fit;
  clip(infinity);
  surplus[field] = is_round_off ? amounts.sense * total : 0;
  if (!is_round_off && capacity > 0) {
    const double fraction = std::clamp(total / capacity, -1.0, 1.0);
    for_each_run(field, part, [&, within = bounds](const Index& first, int n) {
      for (double& own : std::span(u + patch_.offset(first), n))
        own = clamped(own + fraction * depth(own, within), within);
    });
  }
  return fits && is_given_ && largest[0] > amounts.large ? Result::moved_far : Result::done;
}

// Ahead of a front thousands of cells may be out by round-off, so this goes by rows.
double Redistribution::add_excesses(int field, const Amounts& amounts, const Part& part) {
  double largest = 0;
  rows_beyond_.clear();
  for_each_run(field, part, [&, bounds = amounts.bounds](const Index& first, int n) {
    double* u = amounts.values + patch_.offset(first);
    const auto [min, max, sum] = best_row_kernels().summarise(u, n);
    if (bounds.contains(Interval{min, max})) return;
    rows_beyond_.emplace_back(u, n);
    const double* fractions = volumes().fractions(field, first);
    if (fractions == nullptr) largest = std::max({largest, bounds.lo - min, max - bounds.hi});
    for (int i = 0; fractions != nullptr && i < n; ++i)
      largest = std::max(largest, fractions[i] * std::abs(excess(u[i], bounds)));
    const double* weights = overshoots_.weights(first);
    double* masses = state_[0];
    for (int i = 0; i < n; ++i) masses[i] = weights[i] * (u[i] - clamped(u[i], bounds));
    totals_.add(0, masses, n);
  });
  return largest;
}

double Redistribution::total_room(int field, const Amounts& amounts, const Part& part) {
  totals_.clear();
  for_each_run(field, part, [&, bounds = amounts.bounds](const Index& first, int n) {
    const double* u = amounts.values + patch_.offset(first);
    const double* weights = overshoots_.weights(first);
    double* rooms = state_[0];
    for (int i = 0; i < n; ++i) rooms[i] = weights[i] * depth(clamped(u[i], bounds), bounds);
    totals_.add(0, rooms, n);
  });
  reduce_(totals_.packed_maxima(), totals_.packed_sums());
  return totals_.sum(0);
}

}  // namespace pide
