#include "solver/observations.hpp"

#include <algorithm>
#include <utility>

#include "grid/collective.hpp"
#include "problem/observables.hpp"

namespace pide {

Observations::Observations(const Grid& grid, const KineticOperator& kinetic, Diffusion diffusion,
                           codegen::Target target, Reduction& reduction)
    : problem_(kinetic.problem()),
      grid_(grid),
      kinetic_(kinetic),
      reduction_(reduction),
      target_(std::move(target)),
      sees_scheme_(problem_.has_sites() || problem_.observes_fluxes()),
      values_(observed_names(problem_).size()),
      totals_(0, static_cast<int>(values_.size()) - problem_.budget_size()) {
  if (!problem_.observes()) return;
  const int reach = limit_reach(problem_, diffusion);
  halo_.emplace(grid, GhostLayer{.width = reach, .corners = true}, 1);
  together(grid.comm(), [&] { fields_.emplace(problem_, grid.patch(), reach); });
}

void Observations::look_at(const double* fields, double time) {
  for (int field = 0; field < problem_.field_count(); ++field)
    fields_->load(halo_->exchange(fields + field * grid_.patch().size()), field);
  parameters_ = kinetic_.parameters();
  parameters_.set_times(time, time);
  if (observer_ && (!sees_scheme_ || kinds_ == kinetic_.kinds())) return;
  kinds_ = kinetic_.kinds();
  Symbols symbols(problem_, kinetic_.coefficients(), kinetic_.discretisation(), parameters_);
  observer_.emplace(symbols, grid_.patch(), fields_->values(), kinetic_.coefficients(), target_);
}

void Observations::set_globals(const double* fields, double time, int passes) {
  if (problem_.probes.empty() && problem_.integrals.empty() && problem_.point_sources.empty())
    return;
  look_at(fields, time);
  for (int pass = 0; pass < passes; ++pass) {
    totals_.clear();
    observer_->measure(parameters_, totals_);
    reduction_(totals_.packed_maxima(), totals_.packed_sums());
    for (int k = 0; const auto* family : {&problem_.integrals, &problem_.probes}) {
      for (const Observable& own : *family) own.global->value = totals_.sum(k++);
    }
  }
}

void Observations::record(std::span<const double> budget) {
  int next = 0;
  for (const auto* family : {&problem_.probes, &problem_.integrals}) {
    for (const Observable& own : *family) values_[next++] = own.global->value;
  }
  int sum = next;
  for (std::size_t k = 0; k < problem_.ode_rates.size(); ++k)
    values_[next++] = problem_.coupled[k]->value;
  for (const Condition& rate : problem_.local_conditions) {
    if (rate.is_at_point()) values_[next++] = totals_.sum(sum++);
  }
  for (int k = 0; k < problem_.budget_size(); ++k)
    values_[next + k] = problem_.capacity_unit(k / problem_.budget_parts()) * budget[k];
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
