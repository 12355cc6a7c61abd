#include "analysis/bound_candidates.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/bounded_formula.hpp"
#include "base/bisection.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

// By strides that grow, slowly where they are about the scale, and then by bisection. It gives the
// first number that has not the sign of those before.
template <class Function>
std::optional<double> first_root(const Function& at, double start, double scale) {
  double before = start + 0x1p-30 * scale;
  const double sign = at(before) > 0 ? 1 : -1;
  if (!(sign * at(before) > 0)) return {};
  for (int eighths = -224; eighths <= 320; eighths += std::abs(eighths + 1) < 32 ? 4 : 24) {
    const double after = start + scale * std::exp2(eighths / 8.0);
    if (sign * at(after) > 0) {
      before = after;
      continue;
    }
    if (before * after <= 0 && at(0) == 0) return {};  // 0 is tried anyway.
    return first_where(before, after, [&](double u) { return !(sign * at(u) > 0); });
  }
  return {};
}

}  // namespace

std::vector<double> bound_candidates(Problem& problem, const Region& data, int field,
                                     double sense) {
  formula::Graph& graph = problem.graph;
  const double extreme = sense < 0 ? data[field].lo : data[field].hi;
  std::vector<double> found;
  if (sense * extreme < 0) found.push_back(0);
  // The search stops just short of a 0 that lies on a side.
  if (found.empty() || std::abs(extreme) > 1e-6 * data[field].width()) found.push_back(extreme);
  std::vector<Formulas> terms(problem.flux.begin(), problem.flux.end());
  terms.push_back(problem.source);
  for (const Formulas& term : terms) {
    if (term.empty() || !graph.depends_on(term[field], field)) continue;
    BoundedFormula formula(problem, graph, term[field]);
    BoundedFormula slope(problem, graph, formula::derivative(graph, term[field], field));
    for (const double fraction : {0.25, 0.75}) {
      Region line = point_in(problem, data, fraction);
      const auto at = [&](BoundedFormula& own, double u) {
        line[field] = {u, u};
        return own.at(line);
      };
      const auto root_of = [&](BoundedFormula& own, double start) {
        return first_root([&](double u) { return at(own, u); }, start, sense * data[field].scale());
      };
      if (const auto root = root_of(formula, extreme)) found.push_back(*root);
      // One that only touches 0, as u(1 − u)² does, is the next extreme or that after a hump.
      std::optional<double> turn = extreme;
      for (int count = 0; count < 2; ++count) {
        turn = root_of(slope, *turn);
        if (!turn) break;
        if (std::abs(at(formula, *turn)) <= noise_in(problem, term[field], data))
          found.push_back(*turn);
      }
    }
  }
  std::ranges::sort(found, {}, [&](double u) { return -sense * u; });
  found.erase(std::ranges::unique(found).begin(), found.end());
  return found;
}

double noise_in(const Problem& problem, formula::Expr formula, const Region& data) {
  return 1e-15 * BoundedFormula(problem, problem.graph, formula)
                     .over(data, {.of_magnitude = 0.5, .most_splits = 20})
                     .attained.magnitude();
}

}  // namespace pide
