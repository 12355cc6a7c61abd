#include "formula/value.hpp"

#include <algorithm>

namespace pide::formula {

Value Value::of(Op op, std::initializer_list<Value> operands) {
  const Value* symbolic =
      std::ranges::find_if(operands, [](const Value& value) { return value.graph_ != nullptr; });
  Graph numbers;
  Graph& graph = symbolic != operands.end() ? *symbolic->graph_ : numbers;
  std::vector<Expr> exprs;
  for (const Value& operand : operands) exprs.push_back(operand.in(graph));
  const Expr result = graph.apply(op, exprs);
  return &graph == &numbers ? Value(graph[result].value) : Value(graph, result);
}

}  // namespace pide::formula
