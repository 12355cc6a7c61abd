#include "codegen/collect.hpp"

#include <algorithm>

namespace pide::codegen {
namespace {

class Collector {
 public:
  Collector(Graph& graph, std::span<const Expr> roots)
      : graph_(graph), parts_(graph.size()), one_(graph.constant(1)) {
    for (const Expr root : roots) parts_[root.id].is_root = true;
    const auto is_wanted = [&](int id) {
      return !is_uniform({id}) && (parts_[id].is_root || parts_[id].uses > 0);
    };
    for (int id = static_cast<int>(parts_.size()) - 1; id >= 0; --id) {
      if (!is_wanted(id)) continue;
      if (graph[{id}].op == Op::as_written) {
        with_arguments({id}, [&](Expr argument) {
          ++parts_[argument.id].uses;
          return argument;
        });
        continue;
      }
      for (const Expr operand : graph[{id}].operands) ++parts_[operand.id].uses;
    }
    for (int id = 0; id < std::ssize(parts_); ++id) {
      if (is_wanted(id)) parts_[id].terms = collect({id});
    }
  }

  Expr value(Expr old) {
    if (is_uniform(old)) return old;
    Part& part = parts_[old.id];
    if (!part.value) part.value = graph_.apply(Op::as_written, sum(part.terms, {}));
    return *part.value;
  }

 private:
  struct Term {
    Expr weight;
    Expr factor;
  };
  using Terms = std::vector<Term>;
  struct Part {
    int uses = 0;
    bool is_root = false;
    Terms terms;
    std::optional<Expr> value;
  };

  // A formula that stays as it is written, with something else for each of its arguments.
  Expr with_arguments(Expr formula, const std::function<Expr(Expr)>& replacement) {
    const auto replace = [&](Expr part) -> std::optional<Expr> {
      if (graph_[part].op != Op::argument) return {};
      return replacement(graph_[part].operands.front());
    };
    return graph_.rewrite(graph_, {&formula, 1}, replace).front();
  }

  // A sum or a product that several nodes use is computed once, and is one factor to them.
  Terms terms_of(Expr old) {
    const Part& part = parts_[old.id];
    const bool is_multiple =
        part.terms.size() == 1 && graph_[part.terms[0].factor].op != Op::multiply;
    const bool opens = !part.is_root && (part.uses == 1 || is_multiple);
    return opens ? part.terms : Terms{{one_, value(old)}};
  }

  Terms collect(Expr old) {
    const Node node = graph_[old];
    const bool is_operation = node.kind == Node::Kind::operation;
    if (node.operands.empty()) return {{one_, old}};
    if (node.op == Op::as_written)
      return {{one_, with_arguments(old, [&](Expr argument) { return value(argument); })}};
    const Expr a = node.operands.front();
    const Expr b = node.operands.back();
    if (is_operation && node.op == Op::multiply) return product(a, b);
    if (is_operation && node.op == Op::add) return combination(a, 1, b);
    if (is_operation && node.op == Op::subtract) return combination(a, -1, b);
    std::vector<Expr> operands;
    operands.reserve(node.operands.size());
    for (const Expr operand : node.operands) operands.push_back(value(operand));
    return {{one_, graph_.rebuild(node, operands)}};
  }

  Terms product(Expr a, Expr b) {
    if (is_uniform(a)) return scaled(terms_of(b), a);
    if (is_uniform(b)) return scaled(terms_of(a), b);
    const auto single = [&](Expr old) {
      const Terms terms = terms_of(old);
      return terms.size() == 1 ? terms.front() : Term{one_, value(old)};
    };
    const Term left = single(a);
    const Term right = single(b);
    return {{times(left.weight, right.weight), times(left.factor, right.factor)}};
  }

  Terms combination(Expr a, double sign, Expr b) {
    const Expr weight = graph_.constant(sign);
    if (graph_.constant_value(a) == 0.0) return scaled(terms_of(b), weight);
    if (is_uniform(a)) return {{one_, sum(scaled(terms_of(b), weight), a)}};
    if (is_uniform(b)) return {{one_, sum(terms_of(a), times(weight, b))}};
    Terms terms = terms_of(a);
    const Terms others = terms_of(b);
    if (sign < 0 && terms.size() == 1 && others.size() == 1 && terms[0].weight == others[0].weight)
      return {{terms[0].weight, graph_.apply(Op::subtract, terms[0].factor, others[0].factor)}};
    for (const Term& term : scaled(others, weight)) {
      const auto like = std::ranges::find(terms, term.factor, &Term::factor);
      if (like == terms.end()) {
        terms.push_back(term);
      } else {
        like->weight = graph_.apply(Op::add, like->weight, term.weight);
      }
    }
    std::erase_if(terms,
                  [&](const Term& term) { return graph_.constant_value(term.weight) == 0.0; });
    return terms;
  }

  Terms scaled(Terms terms, Expr weight) {
    for (Term& term : terms) term.weight = times(weight, term.weight);
    return terms;
  }

  // Terms of weight 1 come last: a state to which small increments add is then rounded once.
  Expr sum(Terms terms, std::optional<Expr> total) {
    const auto plain =
        std::ranges::stable_partition(terms, [&](const Term& term) { return term.weight != one_; });
    std::vector<Expr> products = products_of({terms.begin(), plain.begin()});
    if (total) products.push_back(*total);
    // A processor looks only so far ahead. So sums are short chains, with late factors at the end.
    constexpr std::size_t longest_chain = 4;
    std::ranges::stable_sort(products, {}, [&](Expr product) { return depth(product); });
    const std::size_t chains = (products.size() + longest_chain - 1) / longest_chain;
    std::vector<Expr> parts;
    parts.reserve(chains + plain.size());
    for (std::size_t k = 0; k < chains; ++k) {
      parts.push_back(chain({products.begin() + k * products.size() / chains,
                             products.begin() + (k + 1) * products.size() / chains}));
    }
    for (const Term& term : plain) parts.push_back(term.factor);
    return parts.empty() ? graph_.constant(0) : chain(parts);
  }

  // Terms of one weight are added first, which many processors do beside their multiplications.
  std::vector<Expr> products_of(std::span<const Term> terms) {
    std::vector<Expr> products;
    for (auto term = terms.begin(); term != terms.end();) {
      const Expr weight = term->weight;
      Expr factor = (term++)->factor;
      for (; term != terms.end() && term->weight == weight; ++term)
        factor = plus(factor, term->factor);
      products.push_back(graph_.plain_value(weight) == -1.0 ? graph_.apply(Op::negate, factor)
                                                            : times(weight, factor));
    }
    return products;
  }

  Expr chain(std::span<const Expr> parts) {
    Expr total = parts.front();
    for (const Expr part : parts.subspan(1)) total = plus(total, part);
    return total;
  }

  // The most operations between a read and this node, the read included; 0 if it is uniform.
  int depth(Expr expr) {
    for (Expr next{static_cast<int>(depths_.size())}; next.id <= expr.id; ++next.id) {
      const Node& node = graph_[next];
      int most = 0;
      for (const Expr operand : node.operands) most = std::max(most, depths_[operand.id]);
      const bool counts = node.kind == Node::Kind::read || (most > 0 && !is_marker(node.op));
      depths_.push_back(most + (counts ? 1 : 0));
    }
    return depths_[expr.id];
  }

  bool is_uniform(Expr expr) { return depth(expr) == 0; }

  Expr plus(Expr a, Expr b) {
    for (const auto& [product, other] : {std::pair{b, a}, std::pair{a, b}}) {
      const Node& node = graph_[product];
      if (!is_uniform(product) && node.kind == Node::Kind::operation && node.op == Op::multiply)
        return graph_.apply(Op::multiply_add, node.operands[0], node.operands[1], other);
    }
    for (const auto& [negation, other] : {std::pair{b, a}, std::pair{a, b}}) {
      const Node& node = graph_[negation];
      if (node.kind == Node::Kind::operation && node.op == Op::negate)
        return graph_.apply(Op::subtract, other, node.operands[0]);
    }
    return graph_.apply(Op::add, a, b);
  }

  Expr times(Expr a, Expr b) { return graph_.apply(Op::multiply, a, b); }

  Graph& graph_;
  std::vector<Part> parts_;  ///< By node, of those that were there at the start.
  std::vector<int> depths_;  ///< By node.
  Expr one_;
};

}  // namespace

std::vector<bool> uniform_nodes(const Graph& graph) {
  std::vector<bool> uniform(graph.size());
  for (int id = 0; id < graph.size(); ++id) {
    const Node& node = graph[{id}];
    uniform[id] =
        node.kind != Node::Kind::read &&
        std::ranges::all_of(node.operands, [&](Expr operand) { return uniform[operand.id]; });
  }
  return uniform;
}

std::vector<Expr> collect_terms(Graph& graph, std::span<const Expr> roots) {
  Collector collector(graph, roots);
  std::vector<Expr> values;
  for (const Expr root : roots) values.push_back(collector.value(root));
  return values;
}

}  // namespace pide::codegen
