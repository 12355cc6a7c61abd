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
      volumes_(problem, patch_),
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
  if (problem_.mass_is_plain_sum(field.number)) {
    const Amounts amounts{.values = fields + field.number * patch_.size(),
                          .bounds = bounds,
                          .round_off = margin_,
                          .negligible = 1e-14 * std::abs(field.mass) / problem_.mesh.volume({}),
                          .large = 0.02 * field.scale};
    return redistribute(fields, field.number, amounts, field.range.overhang(bounds) <= margin_,
                        step);
  }
  const Result below =
      field.range.lo < bounds.lo ? redistribute_masses(fields, field, 1, step) : Result::done;
  return std::max(below, field.range.hi > bounds.hi ? redistribute_masses(fields, field, -1, step)
                                                    : Result::done);
}

Redistribution::Result Redistribution::redistribute(double* fields, int field,
                                                    const Amounts& amounts, bool is_round_off,
                                                    const Interval& step) {
  overshoots_.find(amounts.values, amounts.bounds);
  if (is_round_off) return redistribute_globally(field, amounts, false);
  if (is_given_ && !problem_.source.empty()) stop_source(fields, field, amounts, step);
  const bool is_parted = closed_[field].update(step.middle()) || !overshoots_.can_move();
  overshoots_.give_back(amounts.values, amounts.bounds, amounts.round_off, closed_[field]);
  return redistribute_globally(field, amounts, is_parted);
}

// Where M is flat a value may be out of bounds with no mass to move, and is just set on them.
Redistribution::Result Redistribution::redistribute_masses(double* fields, const Field& field,
                                                           double sense, const Interval& step) {
  const Interval& bounds = field.bounds;
  const double bound = sense > 0 ? bounds.lo : bounds.hi;
  for (AlignedArray* array : {&masses_, &stored_, &at_bound_}) array->resize(patch_.size());
  std::vector<const double*> rows(problem_.field_count());
  std::fill_n(state_[0], max_row, bound);
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    FieldValues{fields, patch_}.point(rows, first);
    std::copy_n(storage_.row(field.number, rows, first, n), n, &stored_[patch_.offset(first)]);
    rows[field.number] = state_[0];
    std::copy_n(storage_.row(field.number, rows, first, n), n, &at_bound_[patch_.offset(first)]);
  });
  cell_volumes_.resize(problem_.field_count());
  std::vector<double>& volumes = cell_volumes_[field.number];
  if (volumes.empty()) {
    volumes.reserve(patch_.size());
    patch_.for_each_cell(
        [&](const Index& cell) { volumes.push_back(volumes_.of(field.number, cell)); });
  }
  const auto weight = [&](std::ptrdiff_t cell) { return sense * volumes[cell]; };
  std::array<double, 1> most{};
  for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell)
    most[0] = std::max(most[0],
                       std::abs(masses_[cell] = weight(cell) * (stored_[cell] - at_bound_[cell])));
  reduce_(most, {});

  const Amounts amounts{
      .values = masses_.data(),
      .bounds = {0, infinity},
      .sense = sense,
      .round_off = 1e-14 * most[0],
      .negligible = 1e-14 * std::abs(field.mass) / problem_.capacity_unit(field.number),
      .large = 0.02 * most[0]};
  const Result result = redistribute(fields, field.number, amounts, false, step);
  double* u = fields + field.number * patch_.size();
  for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell) {
    const double volume = weight(cell);
    if (masses_[cell] != volume * (stored_[cell] - at_bound_[cell]))
      stored_[cell] = at_bound_[cell] + masses_[cell] / volume;
    if (masses_[cell] >= 0 && sense * (u[cell] - bound) < 0) u[cell] = bound;
  }
  storage_.invert(field.number, stored_.data(), fields);
  for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell) {
    if (masses_[cell] >= 0 && sense * (u[cell] - bound) < 0) u[cell] = bound;
  }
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
      const double weight =
          amounts.sense == 0 ? 1 : amounts.sense * volumes_.of(field, moved(first, 0, i));
      double& value = amounts.values[cell + i];
      const double stopped =
          minmod(excess(value, amounts.bounds), weight * step.width() * source_[field][i]);
      value -= stopped;
      has_stopped_ |= stopped != 0;
      if (source_[field][i] > 0 || bounds.lo != 0)
        withheld_in_step_ = std::max(withheld_in_step_, std::abs(stopped / weight));
    }
  }
}

// Each part of a shape keeps its own mass.
Redistribution::Result Redistribution::redistribute_globally(int field, const Amounts& amounts,
                                                             bool is_parted) {
  parts_ = {};
  if (!problem_.has_edge) return redistribute_in_part(field, amounts, is_parted);
  const auto& [count, numbers] = problem_.cuts->parts[problem_.cuts->shapes().numbers[field]];
  if (count <= 1) return redistribute_in_part(field, amounts, is_parted || count == 0);
  parts_ = numbers;
  Result worst = Result::done;
  for (part_ = 0; part_ < count; ++part_) {
    worst = std::max(worst, redistribute_in_part(field, amounts, is_parted));
    surplus[field] = 0;
  }
  return worst;
}

Redistribution::Result Redistribution::redistribute_in_part(int field, const Amounts& amounts,
                                                            bool is_parted) {
  double* u = amounts.values;
  const Interval& bounds = amounts.bounds;
  const double sign = amounts.sense < 0 ? -1 : 1;
  clipped_.clear();
  values_.clear();
  std::array largest{0.0, std::exchange(withheld_in_step_, 0), is_parted ? 1.0 : 0.0,
                     std::exchange(has_stopped_, false) ? 1.0 : 0.0};
  for (const std::ptrdiff_t cell : overshoots_.cells()) {
    const double over = excess(u[cell], bounds);
    if (over == 0 || !is_in_part(cell)) continue;
    clipped_.push_back(cell);
    values_.push_back(over);
    u[cell] = std::clamp(u[cell], bounds.lo, bounds.hi);
    largest[0] = std::max(largest[0], std::abs(over));
  }
  totals_.clear();
  for (int k = 0; k < std::ssize(largest); ++k) totals_.include(k, &largest[k], 1);
  if (!values_.empty()) totals_.add(0, values_.data(), static_cast<int>(values_.size()));
  reduce_(totals_.packed_maxima(), totals_.packed_sums());
  std::copy_n(totals_.packed_maxima().begin(), largest.size(), largest.begin());
  withheld_[field] += largest[1];
  const double total = sign * surplus[field] + totals_.sum(0);
  const bool has_source =
      !problem_.source.empty() && problem_.graph.constant_value(problem_.source[field]) != 0.0;
  const auto restore = [&](double least) {
    for (std::size_t k = 0; k < clipped_.size(); ++k)
      u[clipped_[k]] += std::abs(values_[k]) > least ? values_[k] : 0;
  };
  // What is left waits where it is until there is room, unless the source has made it.
  if (largest[2] > 0) {
    if (has_source) return Result::done;
    restore(amounts.round_off);
    return is_given_ && largest[0] > amounts.large ? Result::does_not_fit : Result::done;
  }

  const bool is_round_off = std::abs(total) <= amounts.negligible;
  const double capacity = is_round_off ? infinity : total_room(u, bounds);
  const bool fits = std::abs(total) <= capacity;
  // When all is full, an overshoot that came through an open side leaves by it, and one that a
  // stopped source has spread within the step is stopped too.
  const auto is_open = [&](const Condition& condition) {
    return condition.field == field && condition.kind != BoundaryKind::flux;
  };
  if (!fits && is_given_ && largest[3] == 0 &&
      (has_source || std::ranges::none_of(problem_.conditions(), is_open)) &&
      std::abs(total) > amounts.round_off * problem_.mesh.cell_count()) {
    restore(0);
    return Result::does_not_fit;
  }
  surplus[field] = is_round_off ? sign * total : 0;
  if (!is_round_off && capacity > 0) {
    const double fraction = std::clamp(total / capacity, -1.0, 1.0);
    for (std::ptrdiff_t cell = 0; cell < patch_.size(); ++cell) {
      if (is_in_part(cell))
        u[cell] =
            std::min(std::max(u[cell] + fraction * depth(u[cell], bounds), bounds.lo), bounds.hi);
    }
  }
  return fits && is_given_ && largest[0] > amounts.large ? Result::moved_far : Result::done;
}

double Redistribution::total_room(const double* u, const Interval& bounds) {
  totals_.clear();
  for (std::ptrdiff_t first = 0; first < patch_.size(); first += max_row) {
    const int n = static_cast<int>(std::min<std::ptrdiff_t>(max_row, patch_.size() - first));
    double* rooms = state_[0];
    for (int i = 0; i < n; ++i) rooms[i] = is_in_part(first + i) ? depth(u[first + i], bounds) : 0;
    totals_.add(0, state_[0], n);
  }
  reduce_(totals_.packed_maxima(), totals_.packed_sums());
  return totals_.sum(0);
}

}  // namespace pide
