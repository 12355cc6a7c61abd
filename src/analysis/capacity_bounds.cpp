#include "analysis/capacity_bounds.hpp"

#include <algorithm>

#include "formula/derivative.hpp"
#include "formula/value.hpp"

namespace pide {
namespace {

BoundedFormula reciprocal_capacity(const Problem& problem, int field) {
  formula::Graph graph = problem.graph;
  const formula::Value slope(graph, formula::derivative(graph, problem.storage[field], field));
  const formula::Expr reciprocal = (1 / max(slope, 1e-150)).in(graph);
  return {problem, graph, reciprocal};
}

}  // namespace

CapacityBounds::CapacityBounds(const Problem& problem, int field)
    : slope_(problem, problem.storage[field], field),
      reciprocal_(reciprocal_capacity(problem, field)),
      is_coupled_(problem.has_coupled_storage(field)),
      field_(field),
      floor_(problem.floor_of_storage(field)) {}

// min M' sets the step. A bound on max 1/M' gives it to a relative precision.
Interval CapacityBounds::over(Region region, double price) {
  if (Interval& u = region[field_]; u.lo < floor_) u = {floor_, std::max(u.hi, 2 * floor_ - u.lo)};
  const Bound& slope = slope_.over(region, 0, price);
  const double most = std::max(slope.outer.hi, 0.0);
  if (is_coupled_) return {0, most};
  if (slope.attained.lo < -1e-6 * most) return {slope.attained.lo, most};
  constexpr double precision = 0.02;
  double least = slope.outer.lo;
  if (!(least > (1 - precision) * slope.attained.lo)) {
    const Bound reciprocal =
        reciprocal_.over(region, {.of_magnitude = precision, .most_splits = 200, .price = price});
    least = std::max(least, 1 / reciprocal.extreme.hi);
  }
  return {least > 1e-100 ? std::min(least, most) : 0, most};
}

}  // namespace pide
