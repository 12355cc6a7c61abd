#include "analysis/seeds.hpp"

#include "analysis/bounded_formula.hpp"
#include "formula/derivative.hpp"

namespace pide {

std::vector<bool> seeds_of(const Problem& problem, const Interval& span) {
  const int fields = problem.field_count();
  Ranges admissible;
  for (int field = 0; field < fields; ++field)
    admissible.push_back(intersection(problem.admissible(field), {-1e100, 1e100}));
  formula::Graph graph = problem.graph;
  std::vector<std::vector<bool>> feeds(fields, std::vector<bool>(fields));
  const auto include = [&](int row, formula::Expr supply, std::optional<Side> side) {
    for (int column = 0; column < fields; ++column) {
      if (!graph.depends_on(supply, column)) continue;
      const formula::Expr slope = formula::derivative(graph, supply, column);
      Ranges faint = admissible;
      faint[column] = intersection(faint[column], {-1e-100, 1e-100});
      if (faint[column].empty()) continue;
      const Region region = region_of(problem, faint, span, side);
      if (BoundedFormula(problem, graph, slope).enclose(region).values.hi > 1e-50)
        feeds[column][row] = true;
    }
  };
  for (int field = 0; const formula::Expr source : problem.source) include(field++, source, {});
  for (const Condition& own : problem.conditions()) include(own.field, own.data, own.side());
  for (int via = 0; via < fields; ++via) {  // Warshall's closure.
    for (std::vector<bool>& fed : feeds) {
      for (int to = 0; to < fields && fed[via]; ++to) fed[to] = fed[to] || feeds[via][to];
    }
  }
  std::vector<bool> seeds(fields);
  for (int field = 0; field < fields; ++field) seeds[field] = feeds[field][field];
  return seeds;
}

}  // namespace pide
