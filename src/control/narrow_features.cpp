#include "control/narrow_features.hpp"

#include <algorithm>

#include "formula/derivative.hpp"

namespace pide {
namespace {

using formula::Expr;

// Of swing/range², in both senses: that of a Gaussian whose width is a fifteenth of the range.
constexpr double least_curvature = 200;

// Whether it jumps at one value of the field at most.
bool is_threshold(const formula::Graph& graph, Expr jump, int field) {
  const auto is_affine = [&](Expr operand) { return graph.is_affine(operand, field, 1); };
  return graph[jump].op != formula::Op::floor &&
         std::ranges::all_of(graph[jump].operands, is_affine);
}

}  // namespace

NarrowFeatures::NarrowFeatures(const Problem& problem, formula::Graph& graph, int source,
                               int argument)
    : field(argument),
      curvature(formula::derivative(
          graph, formula::derivative(graph, problem.source[source], field), field)),
      values_(problem, graph, problem.source[source]),
      curvatures_(problem, graph, curvature),
      has_varying_curvature_(!graph.is_affine(curvature, field, 1)) {
  const Expr term = problem.source[source];
  breaks =
      formula::jumps_in(graph, std::array{term, formula::derivative(graph, term, field)}, field);
  std::erase_if(breaks, [&](Expr part) { return formula::caps_a_root(graph, part); });
  // A threshold of the source's own field counts as a rate, which bounds the step already.
  const bool is_harmless = breaks.size() == 1 && is_threshold(graph, breaks[0], field) &&
                           (source == field || formula::jumps_in(graph, {&term, 1}, field).empty());
  has_breaks_ = !breaks.empty() && !is_harmless;
}

bool NarrowFeatures::are_within(const Region& region) {
  if (has_breaks_) return true;
  const Precision rough{.of_magnitude = 0.5, .of_sign = 0.01, .most_splits = 100};
  const Interval second_derivatives = curvatures_.over(region, rough).extreme;
  const double width = region[field].width();
  const double weaker = std::min(-second_derivatives.lo, second_derivatives.hi) * width * width;
  return weaker > 0 &&
         weaker > least_curvature *
                      values_.over(region, {.of_width = 0.5, .most_splits = 100}).attained.width();
}

}  // namespace pide
