#include "problem/point.hpp"

#include <algorithm>

namespace pide {
namespace {

using formula::Expr;
using formula::Node;
using formula::Op;

// Writes a formula as a constant times the rest. The sums that use it have weights anyway.
std::pair<double, Expr> factored(const formula::Graph& graph, Expr rest) {
  double factor = 1;
  while (graph[rest].kind == Node::Kind::operation) {
    const Node& node = graph[rest];
    const auto first = graph.constant_value(node.operands.front());
    const auto last = graph.constant_value(node.operands.back());
    if (node.op == Op::negate) {
      factor = -factor;
    } else if (node.op == Op::add && node.operands.front() == node.operands.back()) {
      factor *= 2;
    } else if (node.op == Op::multiply && (first || last)) {
      factor *= first.value_or(last.value_or(1));
    } else if (node.op == Op::divide && last) {
      factor /= *last;
    } else {
      break;
    }
    rest = first ? node.operands.back() : node.operands.front();
  }
  return {factor, rest};
}

}  // namespace

Point Point::of_variables(formula::Graph& graph, int field_count) {
  int slot = 0;
  const auto next = [&] { return Value(graph, graph.variable(slot++)); };
  std::vector<Value> fields(field_count);
  std::ranges::generate(fields, next);
  return {.graph = &graph, .fields = fields, .position = {next(), next(), next()}, .time = next()};
}

Value Point::operator()(Expr formula) const {
  if (const auto found = known.find(formula); found != known.end()) return found->second;
  const auto [factor, rest] = factored(*graph, formula);
  // The scheme uses these values outside the formula too, and must not compute them twice.
  const auto argument = [&](const Value& value) {
    const Expr expr = value.in(*graph);
    return (*graph)[expr].operands.empty() ? expr : graph->apply(Op::argument, expr);
  };
  const auto insert_values = [&](Expr old) -> std::optional<Expr> {
    if (const auto found = known.find(old); found != known.end()) return argument(found->second);
    if (const auto value = graph->constant_value(old)) return graph->coefficient(*value);
    if ((*graph)[old].kind != Node::Kind::variable) return {};
    const auto axis = (*graph)[old].slot - std::ssize(fields);
    if (axis < 0) return argument(fields[(*graph)[old].slot]);
    if (axis > max_dimension) return argument(gradients[axis - max_dimension - 1]);
    return argument(axis < max_dimension ? position[axis] : time);
  };
  const Expr value = graph->rewrite(*graph, {&rest, 1}, insert_values).front();
  // A square has nothing to rearrange, and may join the sum that it stands in.
  const Node node = (*graph)[rest];
  const bool is_square = node.op == Op::multiply && node.operands.front() == node.operands.back() &&
                         (*graph)[node.operands.front()].operands.empty();
  return Value(*graph, graph->coefficient(factor)) *
         Value(*graph, is_square ? value : graph->apply(Op::as_written, value));
}

bool is_proportional(const Problem& problem, const Formulas& term, int field) {
  if (term.empty() || problem.graph.constant_value(term[field]) == 0.0) return true;
  const Node& rest = problem.graph[factored(problem.graph, term[field]).second];
  return rest.is_variable(field);
}

}  // namespace pide
