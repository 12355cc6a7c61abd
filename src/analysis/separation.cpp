#include "analysis/separation.hpp"

#include <algorithm>
#include <map>
#include <set>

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

using Terms = std::vector<Factors>;

constexpr std::size_t most_terms = 8;

// Two sums of which both have a field are not multiplied out: (u − bed)² would lose its digits.
std::optional<Terms> combined(formula::Graph& graph, Op op, const Terms& a, const Terms& b,
                              bool both_have_fields) {
  Terms terms;
  const auto add = [&](Expr medium, Expr shape) {
    const auto like = std::ranges::find(terms, medium, &Factors::medium);
    like == terms.end() ? terms.push_back({medium, shape})
                        : void(like->shape = graph.apply(Op::add, like->shape, shape));
  };
  if (op == Op::negate || op == Op::add || op == Op::subtract) {
    if (op != Op::negate) terms = a;
    for (const auto& term : b)
      add(term.medium, op == Op::add ? term.shape : graph.apply(Op::negate, term.shape));
  } else if ((op == Op::multiply && !(both_have_fields && a.size() > 1 && b.size() > 1)) ||
             (op == Op::divide && b.size() == 1)) {
    for (const auto& left : a) {
      for (const auto& right : b)
        add(graph.apply(op, left.medium, right.medium), graph.apply(op, left.shape, right.shape));
    }
  }
  return terms.empty() || terms.size() > most_terms ? std::nullopt : std::optional(terms);
}

// A condition of position joins the media, and one of time the shapes.
std::optional<Terms> branched(formula::Graph& graph, Expr condition, bool has_position,
                              const Terms& then, const Terms& otherwise) {
  const Expr zero = graph.constant(0);
  Terms terms;
  for (const Terms* branch : {&then, &otherwise}) {
    for (Factors term : *branch) {
      if (graph.constant_value(term.shape) == 0.0) continue;
      Expr& part = has_position ? term.medium : term.shape;
      part = branch == &then ? graph.apply(Op::select, condition, part, zero)
                             : graph.apply(Op::select, condition, zero, part);
      terms.push_back(term);
    }
  }
  return terms.empty() || terms.size() > most_terms ? std::nullopt : std::optional(terms);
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

Terms expanded(Problem& problem, Expr formula, Expansion expansion) {
  struct Part {
    bool has_field = false;
    bool has_position = false;
    bool has_time = false;
    Terms terms;
  };
  formula::Graph& graph = problem.graph;
  const Expr one = graph.constant(1);
  std::map<Expr, Part> parts;
  for (const Expr expr : graph.reachable({&formula, 1})) {
    const formula::Node node = graph[expr];
    Part& part = parts[expr];
    if (node.kind == formula::Node::Kind::variable) {
      part.has_field = node.slot < problem.field_count() || node.slot > problem.time_slot();
      part.has_time = node.slot == problem.time_slot();
      part.has_position = !part.has_field && !part.has_time;
    }
    for (const Expr operand : node.operands) {
      part.has_field |= parts[operand].has_field;
      part.has_position |= parts[operand].has_position;
      part.has_time |= parts[operand].has_time;
    }
    part.terms = {part.has_position && !part.has_field ? Factors{expr, one} : Factors{one, expr}};
    if (!part.has_position || !(part.has_field || part.has_time) ||
        node.kind != formula::Node::Kind::operation)
      continue;
    const Part& a = parts[node.operands.front()];
    const Part& b = parts[node.operands.back()];
    std::optional<Terms> terms =
        combined(graph, node.op, a.terms, b.terms, a.has_field && b.has_field);
    if (expansion == Expansion::of_branches_too && node.op == Op::select && !a.has_field)
      terms =
          branched(graph, node.operands[0], a.has_position, parts[node.operands[1]].terms, b.terms);
    if (expansion == Expansion::of_branches_too && node.op == Op::logical_and &&
        a.terms.size() + b.terms.size() == 2)
      terms = {{graph.apply(node.op, a.terms[0].medium, b.terms[0].medium),
                graph.apply(node.op, a.terms[0].shape, b.terms[0].shape)}};
    part.terms = terms.value_or(part.terms);
  }
  return parts[formula].terms;
}

Formulas parts_of_position(const Problem& problem, Expr formula) {
  Formulas found;
  std::set<Expr, std::greater<>> parts{formula};  // Operands come after their users.
  const auto changes = [&](Expr part) {
    const formula::Node& node = problem.graph[part];
    return node.kind == formula::Node::Kind::variable &&
           (node.slot < problem.field_count() || node.slot >= problem.time_slot());
  };
  for (const Expr part : parts) {
    if (!problem.uses_position({&part, 1})) continue;
    if (std::ranges::none_of(problem.graph.reachable({&part, 1}), changes)) {
      found.push_back(part);
    } else {
      parts.insert(problem.graph[part].operands.begin(), problem.graph[part].operands.end());
    }
  }
  return found;
}

}  // namespace pide
