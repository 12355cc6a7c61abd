#include "solver/border.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/eigenvalues.hpp"

namespace pide {

// An ODE has r − σ (P − known), and a probe what it would measure, less its value.
void Border::find_defects(const Iterate& iterate, Vec move, std::vector<double>& found) {
  const Unknowns& unknowns = system_.unknowns;
  const Globals& globals = system_.problem.coupled;
  values_.clear();
  for (const auto& global : globals) values_.push_back(global->value);
  const std::span rates = system_.ode_rates(iterate.time);
  found.resize(globals.size());
  for (std::size_t k = 0; k < rates.size(); ++k)
    found[k] = rates[k] - iterate.sigma * (values_[k] - unknowns.odes(iterate.known)[k]);
  if (rates.size() == globals.size()) return;
  const std::span u = unknowns.grid(iterate.y);
  work_.assign(u.begin(), u.end());
  if (move != nullptr)
    std::ranges::transform(work_, Entries<const double>(move).span(), work_.begin(), std::plus());
  system_.observe(iterate.time, work_.data(), 1);
  for (std::size_t k = rates.size(); k < globals.size(); ++k)
    found[k] = globals[k]->value - values_[k];
  set_values(globals, values_);
}

double Border::residual(const Iterate& iterate, std::size_t ode) const {
  const Unknowns& unknowns = system_.unknowns;
  return unknowns.odes(iterate.slope)[ode] -
         iterate.sigma * (unknowns.odes(iterate.y)[ode] - unknowns.odes(iterate.known)[ode]);
}

bool Border::find_column(std::size_t k, StageMatrix& matrix, const Iterate& iterate, Vec like) {
  const Unknowns& unknowns = system_.unknowns;
  const Problem& problem = system_.problem;
  Global& global = *problem.coupled[k];
  const double value = global.value;
  const double allowed = system_.plan.allowed_globals[k];
  const double size = 1e-6 * std::abs(value) + (allowed < infinity ? allowed : 0);
  Column& column = columns_[k];
  global.value += size > least_width ? size : 1e-9;
  column.shift = global.value - value;
  bool is_solved = true;
  if (std::ranges::count(problem.driving, problem.coupled[k]) > 0) {
    if (felt_ == nullptr) check(VecDuplicate(like, felt_.out()));
    if (column.fields == nullptr) check(VecDuplicate(like, column.fields.out()));
    {
      const Entries<double> slope(felt_);
      system_.kinetic.evaluate_fields(system_.begin_stage(iterate.time), iterate.y, slope.data(),
                                      terms_);
      std::ranges::transform(slope.span(), unknowns.stored(iterate.slope), slope.data(),
                             std::minus());
    }
    column.budget.clear();
    std::ranges::transform(system_.kinetic.rates(), unknowns.budget(iterate.slope),
                           std::back_inserter(column.budget), std::minus());
    ++system_.work.solves;
    is_solved = matrix.solve(felt_, column.fields);
  }
  find_defects(iterate, column.fields, column.defects);
  for (std::size_t row = 0; row < column.defects.size(); ++row)
    column.defects[row] =
        (row < unknowns.ode_count ? residual(iterate, row) : 0) - column.defects[row];
  global.value = value;
  return is_solved;
}

bool Border::linearise(StageMatrix& matrix, const Iterate& iterate, Vec like) {
  if (std::exchange(has_columns_, true)) return true;
  columns_.resize(system_.problem.coupled.size());
  bool is_solved = true;
  for (std::size_t k = 0; k < columns_.size(); ++k)
    is_solved = find_column(k, matrix, iterate, like) && is_solved;
  return is_solved;
}

bool Border::complete(StageMatrix& matrix, const Iterate& iterate, Vec change) {
  const Unknowns& unknowns = system_.unknowns;
  const std::size_t count = system_.problem.coupled.size();
  if (count == 0) return true;
  const bool is_solved = linearise(matrix, iterate, change);
  find_defects(iterate, change, multiples_);
  for (std::size_t ode = 0; ode < unknowns.ode_count; ++ode)
    multiples_[ode] = residual(iterate, ode);
  schur_.clear();
  for (const Column& column : columns_)
    schur_.insert(schur_.end(), column.defects.begin(), column.defects.end());
  for (std::size_t row = 0; row < count; ++row) {  // So that units do not choose the pivots.
    double size = 0;
    for (const Column& column : columns_) size = std::max(size, std::abs(column.defects[row]));
    for (std::size_t k = 0; k < count; ++k) schur_[k * count + row] /= size;
    multiples_[row] /= size;
  }
  if (!solve_in_place(schur_, multiples_) || !is_solved) return false;

  last_update_ = 0;
  for (std::size_t k = 0; const auto& [shift, fields, budget, defects] : columns_) {
    const double multiple = multiples_[k];
    if (fields != nullptr) check(VecAXPY(change, multiple, fields));
    for (std::size_t part = 0; part < budget.size(); ++part)
      unknowns.budget(iterate.slope)[part] += multiple * budget[part];
    if (k < unknowns.ode_count) {
      const double value = unknowns.odes(iterate.y)[k] += multiple * shift;
      const double allowed = std::min(system_.plan.allowed_globals[k], 1e-3 * std::abs(value));
      last_update_ = std::max(last_update_, std::abs(multiple * shift) / (allowed + least_width));
    }
    ++k;
  }
  return true;
}

}  // namespace pide
