#include "formula/powers.hpp"

#include <map>

#include "base/interval.hpp"
#include "formula/value.hpp"

namespace pide::formula {

std::vector<Expr> share_powers(Graph& graph, std::span<const Expr> exprs) {
  std::vector<Expr> images(graph.size());
  std::map<std::vector<Expr>, Expr> next_higher;  // By the operands of a^(b − 1).
  std::vector<Expr> operands;
  for (const Expr expr : graph.reachable(exprs)) {
    operands = graph[expr].operands;
    for (Expr& operand : operands) operand = images[operand.id];
    Expr& image = images[expr.id] =
        operands == graph[expr].operands ? expr : graph.rebuild(graph[expr], operands);
    if (graph[expr].kind != Node::Kind::operation || graph[expr].op != Op::power) continue;
    const Value base(graph, operands[0]);
    const Value exponent(graph, operands[1]);
    if (const auto higher = next_higher.find(operands); higher != next_higher.end()) {
      const Value power(graph, higher->second);
      const Value is_in_range = where(abs(power) < infinity, abs(power) > 1e-290, 0);
      image = guarded(Value::of(Op::logical_not, {is_in_range}), Value(graph, image), power / base)
                  .in(graph);
    }
    next_higher.try_emplace({operands[0], (exponent - 1).in(graph)}, image);
  }
  std::vector<Expr> results;
  for (const Expr expr : exprs) results.push_back(images[expr.id]);
  return results;
}

}  // namespace pide::formula
