#include "formula/derivative.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "formula/function.hpp"
#include "formula/value.hpp"

namespace pide::formula {
namespace {

constexpr double steepest = 1e150;

Value of(Op op, const Value& a) { return Value::of(op, {a}); }

Value reciprocal(const Value& not_negative) { return 1 / max(not_negative, 1 / steepest); }

// f'(a), where f is the value of the operation at a.
Value unary_slope(Op op, const Value& a, const Value& f) {
  switch (op) {
    case Op::argument:
    case Op::as_written: return 1;
    case Op::negate: return -1;
    case Op::abs: return of(Op::sign, a);
    case Op::sqrt: return reciprocal(2 * f);
    case Op::cbrt: return reciprocal(3 * square(f));
    case Op::exp: return f;
    case Op::log: return 1 / a;
    case Op::log10: return std::numbers::log10e / a;
    case Op::erf: return 2 * std::numbers::inv_sqrtpi * of(Op::exp, -square(a));
    case Op::erfc: return -unary_slope(Op::erf, a, f);
    case Op::sin: return of(Op::cos, a);
    case Op::cos: return -of(Op::sin, a);
    case Op::tan: return 1 + square(f);
    case Op::asin: return reciprocal(of(Op::sqrt, 1 - square(a)));
    case Op::acos: return -unary_slope(Op::asin, a, f);
    case Op::atan: return 1 / (1 + square(a));
    case Op::sinh: return of(Op::cosh, a);
    case Op::cosh: return of(Op::sinh, a);
    case Op::tanh: return 1 - square(f);
    case Op::asinh: return 1 / of(Op::sqrt, square(a) + 1);
    case Op::acosh: return reciprocal(of(Op::sqrt, square(a) - 1));
    case Op::atanh: return 1 / (1 - square(a));
    default: return 0;
  }
}

// The chain rule for f = op(x), given the derivatives d of its operands.
Value chain(Op op, std::span<const Value> x, std::span<const Value> d, const Value& f) {
  const auto finite = [](const Value& value) { return max(min(value, steepest), -steepest); };
  switch (op) {
    case Op::add: return d[0] + d[1];
    case Op::subtract: return d[0] - d[1];
    case Op::multiply: return d[0] * x[1] + x[0] * d[1];
    case Op::multiply_add: return d[0] * x[1] + x[0] * d[1] + d[2];
    case Op::divide: return (d[0] - f * d[1]) * (1 / x[1]);  // All slopes share one division.
    case Op::power:
      return d[0] * x[1] * finite(Value::of(Op::power, {x[0], x[1] - 1})) +
             d[1] * f * finite(of(Op::log, x[0]));
    case Op::min: return where(x[1] < x[0], d[1], d[0]);
    case Op::max: return where(x[0] < x[1], d[1], d[0]);
    case Op::atan2: return (d[0] * x[1] - x[0] * d[1]) / (square(x[0]) + square(x[1]));
    case Op::select: return where(x[0], d[1], d[2]);
    case Op::guard: return guarded(x[0], d[1], d[2]);
    default: return x.size() == 1 ? unary_slope(op, x[0], f) * d[0] : 0;
  }
}

// The slope of an operation or a call, from those of its operands.
Value slope_of(Graph& graph, Expr part, std::span<const Value> d) {
  if (std::ranges::all_of(d, &Value::is_zero)) return 0;
  const Node node = graph[part];
  std::vector<Value> x;
  x.reserve(d.size());
  for (const Expr operand : node.operands) x.emplace_back(graph, operand);
  if (node.kind == Node::Kind::operation) return chain(node.op, x, d, {graph, part});
  Value slope;
  for (int k = 0; k < std::ssize(d); ++k) {
    if (!d[k].is_zero())
      slope += Value(graph, node.function->derivative(graph, node.operands, k)) * d[k];
  }
  return slope;
}

Expr derivative_by(Graph& graph, Expr expr, Expr leaf) {
  std::vector<Value> slopes(graph.size());
  std::vector<Value> d;
  for (const Expr part : graph.reachable({&expr, 1})) {
    d.clear();
    for (const Expr operand : graph[part].operands) d.push_back(slopes[operand.id]);
    slopes[part.id] = part == leaf ? 1 : slope_of(graph, part, d);
  }
  return slopes[expr.id].in(graph);
}

// A value that many leaves make, and that a formula takes as its argument, is a pivot: slopes by it
// are carried through the formula in place of those by the leaves.
class Gradients {
 public:
  using Gradient = std::map<Expr, Value>;

  Gradients(Graph& graph, std::span<const Expr> exprs, std::span<const Expr> leaves)
      : graph_(graph), of_(graph.size()) {
    const std::vector<Expr> parts = graph.reachable(exprs);
    std::vector<bool> is_argument(graph.size());
    for (const Expr part : parts) {
      if (graph[part].op == Op::argument) is_argument[graph[part].operands.front().id] = true;
    }
    for (const Expr leaf : leaves) of_[leaf.id][leaf] = 1;
    for (const Expr part : parts) {
      if (graph[part].operands.empty()) continue;
      find(part);
      if (!is_argument[part.id] || of_[part.id].size() <= 2) continue;
      pivots_[part] = by_leaves(part);
      of_[part.id] = {{part, 1}};
    }
  }

  // A branch that is not taken may have no slope.
  [[nodiscard]] Gradient by_leaves(Expr part) const {
    Gradient all;
    for (const auto& [by, slope] : of_[part.id]) {
      const auto pivot = pivots_.find(by);
      if (pivot == pivots_.end()) {
        all[by] += slope;
        continue;
      }
      for (const auto& [leaf, inner] : pivot->second) all[leaf] += where(slope, slope * inner, 0);
    }
    return all;
  }

 private:
  // Pivots end at a guard, so that all that its branch needs can still be skipped.
  void find(Expr part) {
    const Node node = graph_[part];
    std::map<Expr, std::vector<Value>> operands;
    for (std::size_t k = 0; const Expr operand : node.operands) {
      for (const auto& [by, slope] : node.op == Op::guard ? by_leaves(operand) : of_[operand.id])
        operands.try_emplace(by, node.operands.size()).first->second[k] = slope;
      ++k;
    }
    for (const auto& [by, d] : operands) {
      if (const Value slope = slope_of(graph_, part, d); !slope.is_zero()) of_[part.id][by] = slope;
    }
  }

  Graph& graph_;
  std::vector<Gradient> of_;  ///< By node.
  std::map<Expr, Gradient> pivots_;
};

}  // namespace

Expr derivative(Graph& graph, Expr expr, int slot) {
  return derivative_by(graph, expr, graph.variable(slot));
}

std::vector<Expr> derivatives_by_read(Graph& graph, std::span<const Expr> exprs,
                                      const Access& read) {
  std::vector<Expr> found;
  for (const Expr expr : exprs) found.push_back(derivative_by(graph, expr, graph.read(read)));
  return found;
}

std::vector<std::vector<Expr>> gradients(Graph& graph, std::span<const Expr> exprs,
                                         std::span<const Expr> leaves) {
  const Gradients all(graph, exprs, leaves);
  std::vector<std::vector<Expr>> rows(exprs.size());
  for (std::size_t row = 0; row < exprs.size(); ++row) {
    Gradients::Gradient found = all.by_leaves(exprs[row]);
    for (const Expr leaf : leaves) rows[row].push_back(found[leaf].in(graph));
  }
  return rows;
}

std::vector<Expr> jumps_in(const Graph& graph, std::span<const Expr> exprs) {
  std::vector<Expr> found;
  std::vector<bool> may_be_flat(graph.size());
  for (const Expr expr : graph.reachable(exprs)) {
    const Node& node = graph[expr];
    const Op op = node.op;
    const bool of_flat =
        std::ranges::any_of(node.operands, [&](Expr operand) { return may_be_flat[operand.id]; });
    if (node.kind != Node::Kind::operation) {
      may_be_flat[expr.id] = node.kind == Node::Kind::call;
    } else if (op == Op::sign || op == Op::floor || is_inequality(op)) {
      found.push_back(expr);
    } else if (is_logical(op)) {
      if (of_flat) found.push_back(expr);
    } else {
      may_be_flat[expr.id] = of_flat || op == Op::min || op == Op::max || op == Op::abs;
    }
  }
  return found;
}

std::optional<Expr> level_of(Graph& graph, Expr node) {
  if (graph[node].kind != Node::Kind::operation) return {};
  const Op op = graph[node].op;
  const Expr first = graph[node].operands.front();
  const Expr last = graph[node].operands.back();
  if (is_inequality(op) || op == Op::min || op == Op::max)
    return graph.apply(Op::subtract, first, last);
  if (op == Op::sign || op == Op::abs || op == Op::sqrt) return first;
  if (op != Op::floor) return {};
  return graph.apply(Op::sin, graph.apply(Op::multiply, graph.constant(std::numbers::pi), first));
}

bool caps_a_root(const Graph& graph, Expr jump) {
  return graph.constant_value(graph[jump].operands.back()) == 1 / steepest;
}

std::vector<Expr> jumps_in(const Graph& graph, std::span<const Expr> exprs, int slot) {
  std::vector<Expr> found = jumps_in(graph, exprs);
  std::erase_if(found, [&](Expr jump) { return !graph.depends_on(jump, slot); });
  return found;
}

}  // namespace pide::formula
