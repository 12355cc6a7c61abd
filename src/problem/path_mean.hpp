#pragma once

#include "problem/point.hpp"

namespace pide {

/// The mean of a formula along the straight path from the fields of a point to others, by Simpson's
/// rule. Its value at the mean state would let nothing into a dry medium.
[[nodiscard]] inline Value path_mean(formula::Expr formula, const Point& from,
                                     const std::vector<Value>& to) {
  formula::Graph& graph = *from.graph;
  const auto hide_known = [&](formula::Expr part) -> std::optional<formula::Expr> {
    if (!from.known.contains(part)) return {};
    return graph.variable(static_cast<int>(to.size()));
  };
  const formula::Expr rest = graph.rewrite(graph, {&formula, 1}, hide_known).front();

  Point middle = from;
  bool is_constant = true;
  for (int field = 0; field < std::ssize(to); ++field) {
    if (from.fields[field].is(to[field])) continue;
    middle.fields[field] = 0.5 * (from.fields[field] + to[field]);
    is_constant = is_constant && !graph.depends_on(rest, field);
  }
  if (is_constant || graph.is_affine(rest, 0, static_cast<int>(to.size()))) return middle(formula);
  return 1. / 6 * (from(formula) + from.with_fields(to)(formula)) + 2. / 3 * middle(formula);
}

}  // namespace pide
