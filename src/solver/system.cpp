#include "solver/system.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>

#include "base/interleave.hpp"
#include "control/ranks.hpp"
#include "grid/collective.hpp"

namespace pide {

void System::begin_step(const Plan& next) {
  plan = next;
  work = {};
  globals.clear();
  has_tolerances_ = false;
}

double System::begin_stage(double time) {
  ++counts.stages;
  work.sweeps += plan.step.inner_dt > 0 ? plan.step.k + 1 : 1;
  return data_time(time);
}

double System::data_time(double time) const {
  const Step& step = plan.step;
  return std::max(std::min(time, step.smooth.hi - step.k * step.inner_dt), step.smooth.lo);
}

void System::find_slope(double time, const double* y, double* slope, Terms terms) {
  if (unknowns.has_storage) std::ranges::fill(unknowns.grid(slope), 0);
  const double at = begin_stage(time);
  std::ranges::copy(couple(at, unknowns.odes(y), y, 0), unknowns.odes(slope).begin());
  if (terms == Terms::transport) std::ranges::fill(unknowns.odes(slope), 0);
  kinetic.evaluate_fields(at, y, unknowns.stored(slope).data(), terms);
  std::ranges::copy(kinetic.rates(), unknowns.budget(slope).begin());
  unknowns.clock(slope) = terms == Terms::source ? 0 : 1;
}

std::span<const double> System::couple(double time, std::span<const double> odes,
                                       const double* fields, int dof) {
  if (problem.coupled.empty()) return {};
  set_values(problem.coupled, odes);
  if (problem.coupled.size() > odes.size()) observe(time, fields, problem.observing_passes, dof);
  const std::span rates = ode_rates(time);
  globals.insert(globals.end(), rates.begin(), rates.end());
  for (const auto& own : std::span(problem.coupled).subspan(odes.size()))
    globals.push_back(own->value);
  return rates;
}

void System::observe(double time, const double* fields, int passes, int dof) {
  const auto cells = static_cast<std::ptrdiff_t>(unknowns.cells);
  apart_.resize(unknowns.cells * unknowns.fields);
  deinterleave(fields, std::max(dof, problem.field_count()),
               {apart_.data(), problem.field_count(), cells}, cells);
  observations_.set_globals(apart_.data(), time, passes);
}

void System::store() {
  if (unknowns.has_storage)
    kinetic.storage()->store(unknowns.grid(state.data()), unknowns.stored(state.data()));
}

// With a storage term the errors are in M. An implicit step allows what those of the fields make,
// by the secant over their ranges, since M' may be 0.
Vec System::tolerances() {
  if (tolerances_ == nullptr) check(VecDuplicate(state.solution(), tolerances_.out()));
  if (std::exchange(has_tolerances_, true)) return tolerances_;
  const Entries<double> all(tolerances_);
  const std::span allowed = unknowns.stored(all.data());
  const double* values = unknowns.stored(state.data()).data();
  const std::size_t fields = unknowns.fields;
  const std::size_t dof = allowed.size() / unknowns.cells;
  const bool by_secants = unknowns.has_storage && plan.step.stepping == Stepping::implicit;
  if (by_secants) find_secants();
  const double per_value = plan.weights->per_value();
  for (std::size_t field = 0; field < fields; ++field) {
    const double own = plan.weights->allowed(static_cast<int>(field));
    const bool counts_at_all = own < infinity && !problem.is_elliptic(static_cast<int>(field));
    for (std::size_t i = field; i < allowed.size(); i += dof)
      allowed[i] = counts_at_all ? (by_secants ? 0 : own) + per_value * std::abs(values[i]) : 0;
    for (std::size_t other = 0; by_secants && counts_at_all && other < fields; ++other) {
      const double by_other = plan.weights->allowed(static_cast<int>(other));
      for (std::size_t i = field; by_other < infinity && i < allowed.size(); i += dof)
        allowed[i] += by_other * secants_[other][i];
    }
    volumes.blank(static_cast<int>(field), &allowed[field], dof, 0);
  }
  // In a mean over all entries, each ODE must count as a whole field.
  for (std::size_t k = 0; k < unknowns.ode_count && rank_of(grid.comm()) == 0; ++k) {
    const double own = plan.allowed_globals[k];
    unknowns.odes(all.data())[k] = own < infinity ? own / std::sqrt(problem.mesh.cell_count()) : 0;
  }
  return tolerances_;
}

void System::find_secants() {
  if (secant_ranges_ == *plan.ranges &&
      std::ranges::none_of(std::views::iota(0, problem.field_count()),
                           [&](int field) { return problem.has_coupled_storage(field); }))
    return;
  secant_ranges_ = *plan.ranges;
  secants_.resize(unknowns.fields);
  const std::span now = unknowns.grid(state.data());
  std::vector<double> moved;
  std::vector<double> lower(now.size());
  for (std::size_t field = 0; std::vector<double> & secant : secants_) {
    const Interval& range = secant_ranges_[field];
    secant.resize(now.size());
    for (const int end : {0, 1}) {
      moved.assign(now.begin(), now.end());
      for (std::size_t i = field; i < moved.size(); i += unknowns.fields) moved[i] = range.at(end);
      kinetic.storage()->store(moved, end == 0 ? lower : secant);
    }
    for (std::size_t i = 0; i < secant.size(); ++i)
      secant[i] = std::abs(secant[i] - lower[i]) / range.width();
    ++field;
  }
}

double System::norm(Vec error) {
  const Entries<const double> allowed(tolerances());
  const Entries<const double> errors(error);
  const std::span tolerance = unknowns.stored(allowed.data());
  std::array<double, 2> sums{};
  best_row_kernels().sum_ratios(unknowns.stored(errors.data()).data(), tolerance.data(),
                                std::ssize(tolerance), sums.data());
  for (std::size_t k = 0; const double own : unknowns.odes(allowed.data())) {
    const double ratio = unknowns.odes(errors.data())[k++] / own;
    if (own > 0) sums[0] += ratio * ratio;
  }
  reduction({}, sums);
  return rounded_norm(std::sqrt(sums[0] / std::max(sums[1], 1.0)));
}

}  // namespace pide
