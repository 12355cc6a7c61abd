#include "solver/border.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/eigenvalues.hpp"

namespace pide {

// An ODE has r − σ (P − known), and a probe what it would measure, less its value.
std::vector<double> Border::defects(const Iterate& iterate, Vec move) {
  const Unknowns& unknowns = system_.unknowns;
  const Globals& globals = system_.problem.coupled;
  const std::vector<double> values = values_of(globals);
  const std::span rates = system_.ode_rates(iterate.time);
  std::vector<double> found(values.size());
  for (std::size_t k = 0; k < rates.size(); ++k)
    found[k] = rates[k] - iterate.sigma * (values[k] - unknowns.odes(iterate.known)[k]);
  if (rates.size() == values.size()) return found;
  const std::span u = unknowns.grid(iterate.y);
  work_.assign(u.begin(), u.end());
  if (move != nullptr)
    std::ranges::transform(work_, Entries<const double>(move).span(), work_.begin(), std::plus());
  system_.observe(iterate.time, work_.data(), 1);
  for (std::size_t k = rates.size(); k < values.size(); ++k)
    found[k] = globals[k]->value - values[k];
  set_values(globals, values);
  return found;
}

bool Border::add_column(StageMatrix& matrix, const Iterate& iterate, Vec like) {
  const Unknowns& unknowns = system_.unknowns;
  const Problem& problem = system_.problem;
  const std::size_t k = columns_.size();
  Global& global = *problem.coupled[k];
  const double value = global.value;
  const double allowed = system_.plan.allowed_globals[k];
  const double size = 1e-6 * std::abs(value) + (allowed < infinity ? allowed : 0);
  Column& column = columns_.emplace_back();
  global.value += size > least_width ? size : 1e-9;
  column.shift = global.value - value;
  bool is_solved = true;
  if (std::ranges::count(problem.driving, problem.coupled[k]) > 0) {
    OwnedVec felt;
    check(VecDuplicate(like, felt.out()));
    check(VecDuplicate(like, column.fields.out()));
    {
      const Entries<double> slope(felt);
      system_.kinetic.evaluate_fields(system_.begin_stage(iterate.time), iterate.y, slope.data(),
                                      terms_);
      std::ranges::transform(slope.span(), unknowns.stored(iterate.slope), slope.data(),
                             std::minus());
    }
    std::ranges::transform(system_.kinetic.rates(), unknowns.budget(iterate.slope),
                           std::back_inserter(column.budget), std::minus());
    ++system_.work.solves;
    is_solved = matrix.solve(felt, column.fields);
  }
  column.defects = defects(iterate, column.fields);
  global.value = value;
  return is_solved;
}

std::vector<double> Border::residuals(const Iterate& iterate) const {
  const Unknowns& unknowns = system_.unknowns;
  std::vector<double> found(system_.problem.coupled.size());
  for (std::size_t k = 0; k < unknowns.ode_count; ++k)
    found[k] = unknowns.odes(iterate.slope)[k] -
               iterate.sigma * (unknowns.odes(iterate.y)[k] - unknowns.odes(iterate.known)[k]);
  return found;
}

bool Border::linearise(StageMatrix& matrix, const Iterate& iterate, Vec like) {
  bool is_solved = true;
  while (columns_.size() < system_.problem.coupled.size()) {
    is_solved = add_column(matrix, iterate, like) && is_solved;
    std::vector<double>& defects = columns_.back().defects;
    std::ranges::transform(residuals(iterate), defects, defects.begin(), std::minus());
  }
  return is_solved;
}

bool Border::complete(StageMatrix& matrix, const Iterate& iterate, Vec change) {
  const Unknowns& unknowns = system_.unknowns;
  const std::size_t count = system_.problem.coupled.size();
  if (count == 0) return true;
  const bool is_solved = linearise(matrix, iterate, change);
  std::vector<double> multiples = defects(iterate, change);
  std::copy_n(residuals(iterate).begin(), unknowns.ode_count, multiples.begin());
  std::vector<double> schur;
  for (const Column& column : columns_)
    schur.insert(schur.end(), column.defects.begin(), column.defects.end());
  for (std::size_t row = 0; row < count; ++row) {  // So that units do not choose the pivots.
    double size = 0;
    for (const Column& column : columns_) size = std::max(size, std::abs(column.defects[row]));
    for (std::size_t k = 0; k < count; ++k) schur[k * count + row] /= size;
    multiples[row] /= size;
  }
  if (!solve_in_place(schur, multiples) || !is_solved) return false;

  last_update_ = 0;
  for (std::size_t k = 0; const auto& [shift, fields, budget, defects] : columns_) {
    const double multiple = multiples[k];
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
