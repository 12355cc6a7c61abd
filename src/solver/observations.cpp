#include "solver/observations.hpp"

#include <algorithm>
#include <utility>

#include "grid/collective.hpp"

namespace pide {

Observations::Observations(const Problem& problem, const Grid& grid, const KineticOperator& kinetic,
                           Diffusion diffusion, Reduction& reduction)
    : problem_(problem),
      grid_(grid),
      kinetic_(kinetic),
      reduction_(reduction),
      padded_(problem.mesh.padded(grid.patch(), limit_reach(diffusion))),
      totals_(0, static_cast<int>(problem.probes.size() + problem.integrals.size())),
      sums_(totals_.packed_sums().size() + problem.budget_size()),
      values_(problem.probes.size() + problem.integrals.size() + problem.budget_size()) {
  if (!problem.observes()) return;
  halo_.emplace(grid, GhostLayer{.width = limit_reach(diffusion), .corners = true}, 1);
  together(grid.comm(),
           [&] { fields_.resize(problem.field_count() * padded_.size() + line_doubles); });
}

void Observations::look_at(const double* fields, double time) {
  for (int field = 0; field < problem_.field_count(); ++field)
    halo_->exchange(fields + field * grid_.patch().size())
        .copy_to(&fields_[field * padded_.size()], padded_);
  if (!observer_ || discretisation_ != kinetic_.discretisation()) {
    parameters_.set(discretisation_ = kinetic_.discretisation());
    if (std::exchange(kinds_, parameters_.kinds()) != parameters_.kinds())
      observer_.emplace(problem_, grid_.patch(), FieldValues{fields_.data(), padded_},
                        kinetic_.coefficients(), discretisation_, parameters_);
  }
  parameters_.set_times(time, time);
}

void Observations::measure(const double* fields, double time) {
  if (!problem_.has_budget) return;
  const std::span digits = totals_.packed_sums();
  if (!digits.empty()) {
    look_at(fields, time);
    totals_.clear();
    observer_->measure(parameters_, totals_);
  }
  std::ranges::copy(digits, sums_.begin());
  reduction_(totals_.packed_maxima(), sums_);
  std::copy_n(sums_.begin(), digits.size(), digits.begin());
  const auto probes = static_cast<int>(problem_.probes.size());
  const auto integrals = static_cast<int>(problem_.integrals.size());
  for (int k = 0; k < probes; ++k) values_[k] = totals_.sum(integrals + k);
  for (int k = 0; k < integrals; ++k) values_[probes + k] = totals_.sum(k);
  const int per_field = problem_.budget_size() / problem_.field_count();
  for (int place = 0; double& increment : increments()) {
    budget()[place] += problem_.capacity_unit(place / per_field) * std::exchange(increment, 0);
    ++place;
  }
}

OwnedVec Observations::derive(const double* fields, double time) {
  OwnedVec result;
  const auto count = static_cast<PetscInt>(problem_.derived.size());
  if (count == 0) return result;
  const auto size = count * static_cast<PetscInt>(grid_.patch().size());
  check(VecCreateMPI(grid_.comm(), size, PETSC_DETERMINE, result.out()));
  check(VecSetBlockSize(result, count));
  look_at(fields, time);
  observer_->derive(parameters_, {Entries<double>(result).data(), static_cast<std::size_t>(size)});
  return result;
}

}  // namespace pide
