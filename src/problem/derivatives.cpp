#include "problem/derivatives.hpp"

#include <algorithm>

#include "formula/derivative.hpp"
#include "problem/data_array.hpp"
#include "problem/point.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Op;

struct Parts {
  Value plain;
  Value with_gradients;
};

Parts parts_of_sum(Problem& problem, Expr sum) {
  const Value whole(problem.graph, sum);
  if (!problem.uses_slopes({&sum, 1})) return {whole, 0};
  const formula::Node node = problem.graph[sum];
  if (node.op != Op::add && node.op != Op::subtract) return {0, whole};
  const Parts first = parts_of_sum(problem, node.operands[0]);
  const Parts second = parts_of_sum(problem, node.operands[1]);
  return {Value::of(node.op, {first.plain, second.plain}),
          Value::of(node.op, {first.with_gradients, second.with_gradients})};
}

}  // namespace

Expr derivative_along(Problem& problem, Expr formula, int axis) {
  formula::Graph& graph = problem.graph;
  const Mesh& mesh = problem.mesh;
  const int slot = problem.position_slot(axis);
  Value sum(graph, formula::derivative(graph, formula, slot));
  if (problem.jumps_along({&formula, 1}, axis)) {
    const double h = mesh.spacing(axis);
    const Value x =
        clamp(Value(graph, graph.variable(slot)), mesh.lower[axis] + h, mesh.upper[axis] - h);
    const auto at = [&](Expr own, const Value& place) {
      return Value(graph, graph.substitute(own, slot, place.in(graph)));
    };
    // Beside a missing value the difference is one-sided.
    const Expr is_known = DataArray::has_values(graph, formula);
    const Value own(graph, graph.variable(slot));
    const auto if_known = [&](const Value& place) {
      return where(at(is_known, place), place, own);
    };
    // For values in cells, this is the difference across a face, and at a centre the mean of two.
    Value rise;
    for (const double reach : {h / 4, 3 * h / 4})
      rise += at(formula, if_known(x + reach)) - at(formula, if_known(x - reach));
    const auto lacks = [&](double shift) { return where(at(is_known, x + shift), 0, 1); };
    sum = rise / (h * max(2 - lacks(-3 * h / 4) - lacks(3 * h / 4), 1));
  }
  for (int field = 0; field < problem.field_count(); ++field)
    sum += Value(graph, formula::derivative(graph, formula, field)) *
           Value(graph, graph.variable(problem.gradient_slot(field, axis)));
  return sum.in(graph);
}

// Its upwinding is a part of G, so it needs one.
void split_source(Problem& problem) {
  if (!problem.uses_slopes(problem.source) && problem.inertia.empty()) return;
  const Expr zero = problem.graph.constant(0);
  problem.source.resize(problem.field_count(), zero);
  for (Expr& source : problem.source) {
    const auto [plain, with_gradients] = parts_of_sum(problem, source);
    source = plain.in(problem.graph);
    problem.gradient_source.push_back(with_gradients.in(problem.graph));
  }
  for (int axis = 0; axis < problem.mesh.dimension; ++axis)
    problem.parabolic_flux[axis].resize(problem.field_count(), zero);
  for (const Formulas& term : {problem.gradient_source, problem.inertia}) {
    if (problem.uses(term, problem.time_slot()))
      std::ranges::copy(problem.at_sample_gradients(term),
                        std::back_inserter(problem.timed_parabolic_flux));
  }
}

}  // namespace pide
