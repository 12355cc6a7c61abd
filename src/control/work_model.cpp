#include "control/work_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>

#include "analysis/rates.hpp"
#include "base/chebyshev_stages.hpp"
#include "control/linear_method.hpp"
#include "problem/upwind.hpp"

namespace pide {
namespace {

// Of one evaluation in a cell. Constant factors are left out, since units decide which are 1.
double cost_of(const Problem& problem, const Formulas& term) {
  const auto is_constant = [&](formula::Expr part) {
    return problem.graph.constant_value(part).has_value();
  };
  const Formulas upwinded = upwind_calls(problem.graph, term);
  double sum = 0;
  for (const formula::Expr expr : problem.graph.reachable(term)) {
    const formula::Node& node = problem.graph[expr];
    if (node.kind == formula::Node::Kind::call)
      sum += std::ranges::count(upwinded, expr) > 0 ? 0.4 : 4;
    if (node.kind != formula::Node::Kind::operation) continue;
    const bool scales = node.op == formula::Op::negate ||
                        (node.op == formula::Op::multiply && is_constant(node.operands.front())) ||
                        ((node.op == formula::Op::multiply || node.op == formula::Op::divide) &&
                         is_constant(node.operands.back()));
    sum += is_elementary(node.op) ? 3 : (scales ? 0 : 0.15);
  }
  return sum;
}

// For each unknown: factors or coarse grids, with their share of setting those up.
double cost_of_solving(const Problem& problem) {
  const int dimension = problem.mesh.dimension;
  const double unknowns = problem.mesh.cell_count() * problem.field_count();
  switch (linear_solver_for(problem)) {
    case LinearSolver::banded: return 3 * (4 + 2 * problem.field_count());
    case LinearSolver::factors:
      return dimension * (40 + (dimension == 2 ? std::sqrt(unknowns) : 0.06 * unknowns));
    default: return 400 * dimension;
  }
}

// The others are eliminated cell by cell, and do not widen a band.
double moving_fields(const Problem& problem) {
  const std::array terms{&problem.flux.front(), &problem.diffusion, &problem.parabolic_flux.front(),
                         &problem.gradient_source};
  return static_cast<double>(
      std::ranges::count_if(std::views::iota(0, problem.field_count()), [&](int field) {
        return std::ranges::any_of(terms, [&](const Formulas* term) {
          return !term->empty() && !problem.graph.constant_value((*term)[field]);
        });
      }));
}

}  // namespace

WorkModel::WorkModel(const Problem& problem, const Method& method)
    : has_curved_storage_(std::ranges::any_of(problem.storage, [&](formula::Expr part) {
        return !problem.graph.is_affine(part, 0, problem.field_count());
      })) {
  const int dimension = problem.mesh.dimension;
  const double cells = problem.mesh.cell_count();
  const double fields = problem.field_count();
  double per_cell = fields * (1 + 0.5 * dimension) + cost_of(problem, problem.source) +
                    cost_of(problem, problem.diffusion);
  for (int axis = 0; axis < dimension; ++axis) {
    if (!problem.flux[axis].empty())
      per_cell +=
          fields * (is_linear(method.advection) ? 1 : 3) + 2 * cost_of(problem, problem.flux[axis]);
    per_cell += 3 * cost_of(problem, problem.parabolic_flux[axis]);
  }
  if (problem.has_storage())
    per_cell += (has_curved_storage_ ? 3 : 1) * (3 * fields + cost_of(problem, problem.storage));
  unknowns_ = cells * fields;
  sweep_ = 600 + cells * per_cell;
  checks_ = 2500 + 2 * unknowns_;
  const bool samples = problem.has_parabolic_flux() ||
                       !(terms_of(problem, true).empty() || has_fixed_rates(problem));
  rates_ = samples ? 2000 + sweep_ : 0;
  survey_ = 1000 + 16 * cells * fields * dimension;
  local_solve_ = 3000 + unknowns_ * (6 + 2 * fields);
  const double moving = moving_fields(problem);
  solve_ = has_narrow_band(problem)
               ? 1000 + 5 * unknowns_ + 3 * cells * moving * (1 + moving * moving)
               : local_solve_ + unknowns_ * cost_of_solving(problem);
  jacobian_ = 10'000 + 16 * sweep_ + cells * fields * fields * 20 * dimension;
}

double WorkModel::of(Stepping stepping, const Work& work) const {
  // The recurrence of prkc, and its estimate, take more passes over memory than prk4.
  const double passes =
      stepping == Stepping::chebyshev ? 2000 + (3 + 0.5 * work.sweeps) * unknowns_ : 0;
  return checks_ + (stepping == Stepping::implicit ? 0 : rates_) + passes + work.sweeps * sweep_ +
         work.solves * solve_ + work.local_solves * local_solve_ + work.jacobians * jacobian_;
}

double WorkModel::of_elliptic(const Work& work) const {
  return work.elliptic_sweeps == 0
             ? 0
             : work.elliptic_sweeps * sweep_ + work.solves * solve_ + work.jacobians * jacobian_;
}

Work WorkModel::usual(Stepping stepping, bool is_one_step, double stiffness, int sweeps) const {
  if (stepping == Stepping::split_source) return {.sweeps = 12, .local_solves = 8};
  if (stepping == Stepping::implicit) {
    return is_one_step
               ? Work{.sweeps = 11, .solves = 10, .jacobians = 0.5}
               : Work{.sweeps = 1.6, .solves = 1.6, .jacobians = has_curved_storage_ ? 1 : 0.1};
  }
  // The error estimate of a Chebyshev step takes one more stage.
  const double stages =
      stepping == Stepping::chebyshev ? 1.5 + std::max(chebyshev_stages(stiffness, 1), 1.5) : 4;
  return {.sweeps = stages * sweeps};
}

double WorkModel::of_set_up(Stepping stepping) const {
  if (stepping == Stepping::split_source) return 5'000'000 + 5 * jacobian_;  // Two more kernels.
  return stepping == Stepping::implicit ? 500'000 + 5 * jacobian_ : 0;
}

}  // namespace pide
