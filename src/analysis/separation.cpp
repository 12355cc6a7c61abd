#include "analysis/separation.hpp"

#include <algorithm>
#include <map>

#include "analysis/bounded_formula.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Graph;
using formula::Node;
using formula::Op;

/// A node as factor · shape(u), if it has that form.
struct Product : Separated {
  bool has_offset = false;  ///< Whether something free of u was added, and is left out.
};

// For an operation on operands of that form, of which some have u and some another variable.
std::optional<Product> combine(Graph& graph, Op op, const std::vector<Product>& x) {
  const Expr one = graph.constant(1);
  const Product& a = x.front();
  const Product& b = x.back();
  const bool offset = std::ranges::any_of(x, &Product::has_offset);
  if (op == Op::negate) return Product{{a.factor, graph.apply(op, a.shape)}, offset};
  if (op == Op::multiply || op == Op::divide) {
    if (offset && b.shape != one && (a.shape != one || op == Op::divide)) return {};
    return Product{{graph.apply(op, a.factor, b.factor), graph.apply(op, a.shape, b.shape)},
                   offset};
  }
  if (op != Op::add && op != Op::subtract) return {};
  if (b.shape == one) return Product{a, true};
  if (a.shape == one)
    return Product{{b.factor, op == Op::add ? b.shape : graph.apply(Op::negate, b.shape)}, true};
  if (a.factor == b.factor) return Product{{a.factor, graph.apply(op, a.shape, b.shape)}, offset};
  if (a.shape == b.shape) return Product{{graph.apply(op, a.factor, b.factor), a.shape}, offset};
  return {};
}

}  // namespace

std::optional<Separated> separate(Graph& graph, Expr formula, int field) {
  struct Part {
    bool has_field = false;
    bool has_other = false;
    std::optional<Product> product;
  };
  const Expr one = graph.constant(1);
  std::map<Expr, Part> parts;
  for (const Expr expr : graph.reachable({&formula, 1})) {
    const Node node = graph[expr];
    Part& part = parts[expr];
    if (node.kind == Node::Kind::variable)
      (node.slot == field ? part.has_field : part.has_other) = true;
    std::vector<Product> operands;
    for (const Expr operand : node.operands) {
      part.has_field |= parts[operand].has_field;
      part.has_other |= parts[operand].has_other;
      if (const auto& product = parts[operand].product) operands.push_back(*product);
    }
    if (!part.has_field) {
      part.product = Product{{expr, one}};
    } else if (!part.has_other) {
      part.product = Product{{one, expr}};
    } else if (node.kind == Node::Kind::operation && operands.size() == node.operands.size()) {
      part.product = combine(graph, node.op, operands);
    }
  }
  if (!parts[formula].has_field) return Separated{graph.constant(0), one};
  return parts[formula].product;
}

Interval range_of(const Problem& problem, const Graph& graph, Expr factor, const Interval& times) {
  const Region cells = region_of(problem, Ranges(problem.field_count(), {0, 0}), times);
  return BoundedFormula(problem, graph, factor)
      .over(cells, {.of_width = 1e-3, .most_splits = 600})
      .attained;
}

}  // namespace pide
