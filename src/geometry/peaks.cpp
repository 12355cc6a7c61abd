#include "geometry/peaks.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/bounded_formula.hpp"
#include "formula/derivative.hpp"
#include "geometry/means.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Op;

// Between a cell's mean and its value, over the range of all values. A Gaussian reaches it at a
// deviation of one cell, above which the sum of its values has nine digits of its integral.
constexpr double least_misfit = 0.04;
constexpr int most_suspects = 64;
constexpr int most_boxes = 4000;

// The largest parts that have neither a jump nor an array, and are no sums: a narrow peak on a
// large background is judged by its own height.
Formulas smooth_terms(const Problem& problem, Expr formula) {
  const formula::Graph& graph = problem.graph;
  Formulas terms;
  std::set<Expr, std::greater<>> parts{formula};  // Operands come after their users.
  for (const Expr part : parts) {
    const formula::Node& node = graph[part];
    if (node.operands.empty() || is_logical(node.op) || !problem.uses_position({&part, 1}))
      continue;
    const auto is_constant = [&](Expr operand) { return !problem.uses_position({&operand, 1}); };
    const bool is_linear =
        node.op == Op::add || node.op == Op::subtract || node.op == Op::negate ||
        (node.op == Op::multiply && std::ranges::any_of(node.operands, is_constant));
    const bool is_sampled = std::ranges::any_of(graph.reachable({&part, 1}), [&](Expr own) {
      return graph[own].function && graph[own].function->is_sampled();
    });
    if (is_linear || is_sampled || problem.uses_arrays({&part, 1}) ||
        !formula::jumps_in(graph, {&part, 1}).empty()) {
      parts.insert(node.operands.begin(), node.operands.end());
    } else {
      terms.push_back(part);
    }
  }
  return terms;
}

Bound values_of(const Problem& problem, Expr term, const Region& region) {
  return BoundedFormula(problem, problem.graph, term)
      .over(region, {.of_width = 0.2, .most_splits = 200});
}

// As 1/r has. That is no peak, since it has no height.
bool has_pole_on_a_side(const Problem& problem, Expr term, const Interval& times) {
  BoundedFormula values(problem, problem.graph, term);
  return std::ranges::any_of(problem.sides(), [&](Side side) {
    const Region region = region_of(problem, Ranges(problem.field_count(), {0, 0}), times, side);
    return !(values.enclose(point_in(problem, region)).values.magnitude() < infinity);
  });
}

bool is_misfit(const Problem& problem, const Peak& peak, double time) {
  const double range =
      values_of(problem, peak.term,
                region_of(problem, Ranges(problem.field_count(), {0, 0}), {time, time}))
          .attained.width();
  Means means(problem, peak.term, {}, {&peak, 1});
  means.set_time(time);
  bool is_found = false;
  int suspects = 0;
  int boxes = 0;
  bisect(problem.mesh, problem.mesh.box(), [&](const Box& cells) {
    const Extent extent = means.cubature().inset(extent_of(problem.mesh, cells));
    if (is_found || suspects > most_suspects || ++boxes > most_boxes) return false;
    if (!means.cubature().may_hide_a_peak(extent)) return false;
    if (cells.size() > 1) return true;
    ++suspects;
    const double misfit = std::abs(means.over(extent).mean - means.at(middle_of(extent)));
    is_found = misfit > least_misfit * range + 1e-14 * peak.height;
    return false;
  });
  return is_found;
}

}  // namespace

std::vector<Peak> peaks_of(const Problem& problem, Expr formula, const Interval& times) {
  std::vector<Peak> peaks;
  const Problem continuum = with_all_places(problem);
  const Region region = region_of(continuum, Ranges(problem.field_count(), {0, 0}), times);
  for (const Expr term : smooth_terms(problem, formula)) {
    const Bound found = values_of(continuum, term, region);
    const Peak peak{term, found.attained.width()};
    if (!(peak.height > 0 && found.extreme.magnitude() < 1e100) ||
        has_pole_on_a_side(problem, term, times))
      continue;
    const bool moves = problem.uses({&term, 1}, problem.time_slot());
    for (const double fraction : {0.382, 0.0, 1.0, 0.146, 0.764}) {
      const bool is_narrow = is_misfit(problem, peak, times.at(fraction));
      if (is_narrow) peaks.push_back(peak);
      if (is_narrow || !moves) break;
    }
  }
  return peaks;
}

}  // namespace pide
