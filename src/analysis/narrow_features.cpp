#include "analysis/narrow_features.hpp"

#include <algorithm>
#include <cmath>

#include "formula/derivative.hpp"

namespace pide {
namespace {

using formula::Expr;

// Of swing/range², in both senses: that of a Gaussian whose width is a fifteenth of the range.
constexpr double least_curvature = 200;

// A polynomial of such a degree has no more curvature than that.
constexpr double highest_smooth_degree = 5;

// Whether it jumps at one value of the field at most.
bool is_threshold(const formula::Graph& graph, Expr jump, int field) {
  const auto is_affine = [&](Expr operand) { return graph.is_affine(operand, field, 1); };
  return graph[jump].op != formula::Op::floor &&
         std::ranges::all_of(graph[jump].operands, is_affine);
}

// The degree in a field of a formula that is made of its powers, or else infinity. Only a sum in a
// denominator, or a function, gives a formula a scale of its own, and so room for a peak.
double degree_of(const formula::Graph& graph, Expr formula, int field) {
  using formula::Op;
  struct Form {
    double degree = 0;
    bool has_sum = false;
  };
  std::vector<Form> forms(graph.size());
  for (const Expr expr : graph.reachable({&formula, 1})) {
    const formula::Node& node = graph[expr];
    Form& form = forms[expr.id];
    if (node.is_variable(field)) form.degree = 1;
    if (node.kind == formula::Node::Kind::operation && is_logical(node.op)) continue;
    for (const Expr operand : node.operands) {
      const bool adds = node.op == Op::multiply || node.op == Op::divide;
      const auto [degree, has_sum] = forms[operand.id];
      form = {adds ? form.degree + degree : std::max(form.degree, degree), form.has_sum || has_sum};
    }
    if (form.degree == 0 || node.operands.empty()) continue;
    const Form& last = forms[node.operands.back().id];
    if (node.op == Op::add || node.op == Op::subtract) form.has_sum = true;
    if (node.op == Op::sqrt || node.op == Op::cbrt) {
      form.degree /= 2;
    } else if (node.op == Op::power) {
      const double exponent = graph.constant_value(node.operands.back()).value_or(infinity);
      form.degree *= exponent < 0 && form.has_sum ? infinity : std::abs(exponent);
    } else if (node.kind == formula::Node::Kind::call || is_elementary(node.op) ||
               (node.op == Op::divide && last.has_sum)) {
      form.degree = infinity;
    }
  }
  return forms[formula.id].degree;
}

}  // namespace

NarrowFeatures::NarrowFeatures(const Problem& problem, formula::Graph& graph, int source,
                               int argument)
    : field(argument),
      curvature(formula::derivative(
          graph, formula::derivative(graph, problem.source[source], field), field)),
      problem_(&problem),
      values_(problem, graph, problem.source[source]),
      curvatures_(problem, graph, curvature),
      may_have_peak_(degree_of(graph, problem.source[source], field) > highest_smooth_degree) {
  const Expr term = problem.source[source];
  breaks =
      formula::jumps_in(graph, std::array{term, formula::derivative(graph, term, field)}, field);
  std::erase_if(breaks, [&](Expr part) { return formula::caps_a_root(graph, part); });
  has_root_ = std::ranges::any_of(graph.reachable({&term, 1}), [&](Expr part) {
    using formula::Op;
    const Op op = graph[part].op;
    return (op == Op::sqrt || op == Op::cbrt || op == Op::power) && graph.depends_on(part, field);
  });
  // A threshold of the source's own field counts as a rate, which bounds the step already.
  const bool is_harmless = breaks.size() == 1 && is_threshold(graph, breaks[0], field) &&
                           (source == field || formula::jumps_in(graph, {&term, 1}, field).empty());
  has_breaks_ = !breaks.empty() && !is_harmless;
}

// A cusp, as in u √(u² + v²), has no enclosure. But a search for the source's extremes climbs its
// peaks, where second differences show them.
bool NarrowFeatures::are_within(const Region& region) {
  if (has_breaks_) return true;
  const Precision rough{.of_magnitude = 0.5, .of_sign = 0.01, .most_splits = 100};
  Interval seconds = curvatures_.over(region, rough).extreme;
  if (std::min(-seconds.lo, seconds.hi) <= 0) return false;
  const bool has_cusp = has_root_ && seconds.magnitude() == infinity;
  if (has_cusp) seconds = {0, 0};
  const double stride = region[field].width() / 30;
  const auto examine = [&](const Region& part, Interval& attained) {
    Region point = point_in(*problem_, part);
    const double middle = point[field].lo;
    const auto at = [&](int strides) {
      const double u = std::clamp(middle + strides * stride, region[field].lo, region[field].hi);
      point[field] = {u, u};
      const double value = values_.at(point);
      if (std::isfinite(value)) attained.include(value);
      return value;
    };
    const double centre = at(0);
    for (int side = -1; has_cusp && side <= 1; side += 2) {
      const double near = at(side);
      for (const double second :
           {at(-side) - 2 * centre + near, centre - 2 * near + at(2 * side)}) {
        if (std::isfinite(second)) seconds.include(second / (stride * stride));
      }
    }
    return values_.enclose(part).values;
  };
  const Precision precision{.of_width = has_cusp ? 0.01 : 0.5, .most_splits = 100};
  const double swing =
      branch_and_bound(*problem_, region, values_.slots(), precision, examine).attained.width();
  return std::min(-seconds.lo, seconds.hi) * std::pow(region[field].width(), 2) >
         least_curvature * swing;
}

}  // namespace pide
