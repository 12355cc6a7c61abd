#include "solver/balance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/eigenvalues.hpp"
#include "geometry/cuts.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

// Of the spectral radius. Above it, factors hold σ to five digits.
constexpr double least_resolved_shift = 1e-11;

}  // namespace

Balance::Balance(System& system)
    : system_(system),
      volumes_(system.problem, system.grid.patch()),
      is_first_rank_(rank_of(system.grid.comm()) == 0) {
  for (int field = 0; field < system.problem.field_count(); ++field) {
    if (system.problem.floats(field)) floating_.push_back(field);
    if (!system.problem.is_elliptic(field)) stored_.push_back(field);
  }
}

void Balance::correct(StageMatrix& matrix, const Iterate& iterate, Vec change) {
  const bool is_lost =
      iterate.sigma < least_resolved_shift * system_.plan.step.least_spectral_radius;
  if (!is_lost && matrix.is_direct()) return;
  const std::vector<int>& fields = is_lost ? stored_ : floating_;
  const std::size_t count = system_.unknowns.fields;
  if (fields.empty()) return;
  while (modes_.size() <= count) check(VecDuplicate(change, modes_.emplace_back().out()));
  if (system_.problem.has_parts && !is_lost) return correct_parts(matrix, iterate, change);

  // A column for each mode, and last the defects.
  std::vector<double> effects((count + 1) * count);
  const auto column = [&](std::size_t k) { return std::span(effects).subspan(k * count, count); };
  add_effects(matrix.jacobian(), iterate.sigma, change, column(count));
  for (const int field : fields) {
    find_mode(matrix, field, iterate.y, change, modes_[field]);
    add_effects(matrix.jacobian(), iterate.sigma, modes_[field], column(field));
    column(count)[field] += defect(iterate, field);
  }
  system_.reduction({}, effects);

  std::vector<int> kept = fields;
  std::erase_if(kept, [&](int field) { return column(field)[field] == 0; });
  std::vector<double> small;
  std::vector<double> multiples;
  for (const int field : kept) {
    multiples.push_back(column(count)[field]);
    for (const int row : kept) small.push_back(-column(field)[row]);
  }
  if (kept.empty() || !solve_in_place(small, multiples)) return;
  for (std::size_t k = 0; const int field : kept)
    check(VecAXPY(change, multiples[k++], modes_[field]));
}

// The same in each part of a shape, whose rows are summed as they stand. What passes to a field of
// another shape is left to the next iteration.
void Balance::correct_parts(StageMatrix& matrix, const Iterate& iterate, Vec change) {
  const Cuts& cuts = *system_.problem.cuts;
  const Unknowns& unknowns = system_.unknowns;
  const std::size_t count = unknowns.fields;
  const auto parts_of = [&](int field) -> const Cuts::Parts& {
    return cuts.parts[cuts.shapes().numbers[field]];
  };
  const std::size_t most = std::ranges::max(cuts.parts, {}, &Cuts::Parts::count).count;
  // For each part, a column for each mode, and last the defects.
  std::vector<double> effects(most * (count + 1) * count);
  const auto effect = [&](std::size_t part, std::size_t column, int row) -> double& {
    return effects[(part * (count + 1) + column) * count + row];
  };
  const auto add_up = [&](Vec vector, std::size_t column, const auto& row_value) {
    check(MatMult(matrix.matrices().first, vector, modes_.back()));
    const Entries<const double> product(modes_.back());
    for (const int field : stored_) {
      for (std::size_t cell = 0; const int part : parts_of(field).numbers) {
        const std::size_t i = cell * count + field;
        const double volume =
            volumes_.of(field, cuts.patch().cell(static_cast<std::ptrdiff_t>(cell++)));
        if (volume > 0) effect(part, column, field) += volume * row_value(i, product.data()[i]);
      }
    }
  };
  for (const int field : stored_) {
    find_mode(matrix, field, iterate.y, change, modes_[field]);
    add_up(modes_[field], field, [](std::size_t /*i*/, double product) { return product; });
  }
  add_up(change, count, [&](std::size_t i, double product) {
    return unknowns.stored(iterate.slope)[i] -
           iterate.sigma * (iterate.stored[i] - unknowns.stored(iterate.known)[i]) - product;
  });
  system_.reduction({}, effects);

  std::vector<double> multiples(most * count);
  for (std::size_t k = 0; k < most * cuts.parts.size(); ++k) {
    const std::size_t part = k % most;
    std::vector<int> kept = stored_;
    std::erase_if(kept, [&](int field) {
      return &parts_of(field) != &cuts.parts[k / most] || effect(part, field, field) == 0;
    });
    std::vector<double> small;
    std::vector<double> found;
    for (const int field : kept) {
      found.push_back(effect(part, count, field));
      for (const int row : kept) small.push_back(effect(part, field, row));
    }
    if (kept.empty() || !solve_in_place(small, found)) continue;
    for (std::size_t place = 0; const int field : kept)
      multiples[part * count + field] = found[place++];
  }
  const Entries<double> step(change);
  for (const int field : stored_) {
    const Entries<const double> mode(modes_[field]);
    for (std::size_t i = field; const int part : parts_of(field).numbers) {
      step.data()[i] += multiples[part * count + field] * mode.data()[i];
      i += count;
    }
  }
}

// It is about |u|, which keeps what is empty so. Factors tell how the other fields go with that.
void Balance::find_mode(StageMatrix& matrix, int field, const double* y, Vec change, Vec mode) {
  Vec shape = matrix.is_direct() ? modes_.back() : mode;
  check(VecZeroEntries(shape));
  {
    const Entries<double> values(shape);
    const Entries<const double> step(change);
    const std::size_t count = system_.unknowns.fields;
    volumes_.for_each_run(field, [&](const Index& first, int n) {
      for (std::size_t i = system_.grid.patch().offset(first) * count + field; n-- > 0; i += count)
        values.data()[i] = std::abs(y[i] + step.data()[i]);
    });
  }
  if (matrix.is_direct()) static_cast<void>(matrix.solve(shape, mode));
}

void Balance::add_effects(const Jacobian& jacobian, double sigma, Vec change,
                          std::span<double> effects) {
  const std::size_t globals = system_.unknowns.globals;
  totals_.resize(globals + effects.size());
  jacobian.apply_to_totals(system_.kinetic.with_ghosts(Entries<const double>(change).data()),
                           totals_);
  for (std::size_t k = 0; k < globals; ++k) effects[k * effects.size() / globals] += totals_[k];
  for (std::size_t k = 0; k < effects.size(); ++k) effects[k] -= sigma * totals_[globals + k];
}

double Balance::defect(const Iterate& iterate, int field) const {
  const Unknowns& unknowns = system_.unknowns;
  const std::size_t per_field = unknowns.globals / unknowns.fields;
  const std::span rates = unknowns.budget(iterate.slope).subspan(field * per_field, per_field);
  return std::reduce(rates.begin(), rates.end()) -
         iterate.sigma * gain(iterate.stored, iterate.known, field);
}

double Balance::gain(const double* stored, const double* known, int field) const {
  const Unknowns& unknowns = system_.unknowns;
  const Box& patch = system_.grid.patch();
  double sum = 0;
  std::array<double, max_row> gains{};
  patch.for_each_run(max_row, [&](const Index& first, int n) {
    std::size_t i = patch.offset(first) * unknowns.fields + field;
    for (int k = 0; k < n; ++k, i += unknowns.fields)
      gains[k] = stored[i] - unknowns.stored(known)[i];
    sum += volumes_.integral(field, gains.data(), first, n);
  });
  return sum;
}

void Balance::advance(const Jacobian& jacobian, const double* change, std::span<double> rates) {
  totals_.resize(rates.size());
  jacobian.apply_to_totals(system_.kinetic.with_ghosts(change), totals_);
  for (std::size_t k = 0; k < totals_.size(); ++k) rates[k] += totals_[k];
  system_.reduction({}, rates);
  if (!is_first_rank_) std::ranges::fill(rates, 0);
}

std::vector<double> Balance::turnovers(const Jacobian& jacobian, std::span<const double> rates) {
  const std::size_t fields = system_.unknowns.fields;
  std::vector<double> sums = jacobian.turnovers();
  for (std::size_t k = 0; k < rates.size(); ++k)
    sums[k * fields / rates.size()] += std::abs(rates[k]);
  sums.resize(2 * fields);
  for (const int field : floating_)
    system_.grid.patch().for_each_cell(
        [&](const Index& cell) { sums[fields + field] += volumes_.of(field, cell); });
  system_.reduction({}, sums);
  std::vector<double> means(fields);
  for (const int field : floating_) means[field] = sums[field] / sums[fields + field];
  return means;
}

}  // namespace pide
