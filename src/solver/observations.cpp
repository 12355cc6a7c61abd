#include "solver/observations.hpp"

#include <algorithm>
#include <utility>

#include "grid/collective.hpp"

namespace pide {

Observations::Observations(const Grid& grid, const KineticOperator& kinetic, Diffusion diffusion,
                           codegen::Target target, Reduction& reduction)
    : problem_(kinetic.problem()),
      grid_(grid),
      kinetic_(kinetic),
      reduction_(reduction),
      target_(std::move(target)),
      totals_(0, static_cast<int>(problem_.probes.size() + problem_.integrals.size())),
      values_(problem_.probes.size() + problem_.integrals.size() + problem_.budget_size()) {
  if (!problem_.observes()) return;
  halo_.emplace(grid, GhostLayer{.width = limit_reach(diffusion), .corners = true}, 1);
  together(grid.comm(), [&] { fields_.emplace(problem_, grid.patch(), limit_reach(diffusion)); });
}

void Observations::look_at(const double* fields, double time) {
  for (int field = 0; field < problem_.field_count(); ++field)
    fields_->load(halo_->exchange(fields + field * grid_.patch().size()), field);
  parameters_ = kinetic_.parameters();
  parameters_.set_times(time, time);
  if (kinds_ == kinetic_.kinds()) return;
  kinds_ = kinetic_.kinds();
  Symbols symbols(problem_, kinetic_.coefficients(), kinetic_.discretisation(), parameters_);
  observer_.emplace(symbols, grid_.patch(), fields_->values(), kinetic_.coefficients(), target_);
}

void Observations::measure(const double* fields, double time, std::span<const double> budget) {
  const auto probes = static_cast<int>(problem_.probes.size());
  const auto integrals = static_cast<int>(problem_.integrals.size());
  if (probes + integrals > 0) {
    look_at(fields, time);
    totals_.clear();
    observer_->measure(parameters_, totals_);
    reduction_(totals_.packed_maxima(), totals_.packed_sums());
  }
  for (int k = 0; k < probes; ++k) values_[k] = totals_.sum(integrals + k);
  for (int k = 0; k < integrals; ++k) values_[probes + k] = totals_.sum(k);
  const int per_field = problem_.budget_size() / problem_.field_count();
  for (int k = 0; k < problem_.budget_size(); ++k)
    values_[probes + integrals + k] = problem_.capacity_unit(k / per_field) * budget[k];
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
