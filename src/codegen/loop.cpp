#include "codegen/loop.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "base/interval.hpp"
#include "codegen/collect.hpp"
#include "formula/powers.hpp"
#include "formula/value.hpp"

namespace pide::codegen {
namespace {

// The place of an item in a list, which it joins if it is new.
template <class Item>
int place_in(std::vector<Item>& list, const Item& item) {
  const auto place = std::ranges::find(list, item) - list.begin();
  if (place == std::ssize(list)) list.push_back(item);
  return static_cast<int>(place);
}

// The calls that differ from cell to cell, in rounds: each needs only the results of earlier ones.
std::vector<std::vector<Expr>> rounds_of_calls(const Graph& graph, std::span<const Expr> roots,
                                               const std::vector<bool>& uniform) {
  std::vector<std::vector<Expr>> rounds;
  std::vector<int> needed(graph.size());
  for (const Expr expr : graph.reachable(roots)) {
    int& round = needed[expr.id];
    for (const Expr operand : graph[expr].operands) round = std::max(round, needed[operand.id]);
    if (graph[expr].kind != Node::Kind::call || uniform[expr.id]) continue;
    if (round == std::ssize(rounds)) rounds.emplace_back();
    rounds[round++].push_back(expr);
  }
  return rounds;
}

std::string describe(const Access& access) {
  return fmt::format("array{}[{}]({})", access.array, access.component,
                     fmt::join(access.shift, ", "));
}

}  // namespace

std::vector<Phase> Lowering::lower(const Kernel& kernel) {
  Kernel collected = kernel;
  int components = 0;
  const auto keep = [&](Expr value) {
    collected.assignments.push_back({{.array = scratch_array_, .component = components++}, value});
  };
  for (const Expr value : kernel.maxima)
    keep(greater(formula::Value(graph_, value), -infinity).in(graph_));
  std::ranges::for_each(kernel.sums, keep);
  const std::vector<Expr> values =
      collect_terms(graph_, share_powers(graph_, values_of(collected.assignments)));
  for (std::size_t i = 0; i < values.size(); ++i) collected.assignments[i].value = values[i];
  const std::vector<bool> uniform = uniform_nodes(graph_);

  std::vector<Phase> phases;
  std::map<Expr, Access> results;
  for (const std::vector<Expr>& round : rounds_of_calls(graph_, values, uniform)) {
    Kernel arguments{fmt::format("{}_arguments_{}", kernel.name, phases.size()), {}, kernel.narrow};
    std::vector<Call> calls;
    for (const Expr expr : round) {
      Call& call = calls.emplace_back(Call{graph_[expr].function, {}, components++});
      results[expr] = {.array = scratch_array_, .component = call.result};
      for (const Expr operand : graph_[expr].operands) {
        call.arguments.push_back(components);
        arguments.assignments.push_back(
            {{.array = scratch_array_, .component = components++}, operand});
      }
    }
    phases.push_back({make_loop(arguments, uniform, results), std::move(calls)});
  }
  phases.push_back({make_loop(collected, uniform, results), {}});
  scratch_components_ = std::max(scratch_components_, components);
  return phases;
}

Loop Lowering::make_loop(const Kernel& kernel, const std::vector<bool>& uniform,
                         const std::map<Expr, Access>& results) {
  Loop loop;
  loop.name = kernel.name;
  loop.narrow = kernel.narrow;
  loop.stores = kernel.assignments;

  // The count of uniforms is known only at the end, so loads are first numbered down from −1.
  Graph draft;
  const auto make_variables = [&](Expr old) -> std::optional<Expr> {
    const Node& node = graph_[old];
    if (graph_.plain_value(old)) return {};
    if (uniform[old.id]) return draft.variable(place_in(loop.uniforms, place_in(table_, old)));
    if (node.kind == Node::Kind::operation) return {};
    const Access& access = node.kind == Node::Kind::read ? node.access : results.at(old);
    return draft.variable(-1 - place_in(loop.loads, access));
  };
  const std::vector<Expr> roots = draft.rewrite(graph_, values_of(loop.stores), make_variables);

  std::vector<Expr> images(draft.size());
  for (const Expr old : draft.reachable(roots)) {
    Node node = draft[old];
    std::vector<Expr> operands = node.operands;
    for (Expr& operand : operands) operand = images[operand.id];
    if (node.slot < 0) node.slot = static_cast<int>(loop.uniforms.size()) - 1 - node.slot;
    images[old.id] = is_marker(node.op) ? operands.front() : loop.graph.rebuild(node, operands);
  }
  for (std::size_t i = 0; i < roots.size(); ++i) loop.stores[i].value = images[roots[i].id];
  return loop;
}

std::string listing(const Loop& loop) {
  std::string text = loop.name + ":\n";
  for (const Expr expr : loop.graph.reachable(values_of(loop.stores))) {
    const Node& node = loop.graph[expr];
    std::string value = fmt::format("{}", node.value);
    if (node.kind == Node::Kind::variable) {
      const auto load = node.slot - std::ssize(loop.uniforms);
      value = load < 0 ? fmt::format("table[{}]", loop.uniforms[node.slot])
                       : describe(loop.loads[load]);
    } else if (node.kind == Node::Kind::operation) {
      value = name_of(node.op);
      for (const Expr operand : node.operands) value += fmt::format(" %{}", operand.id);
    }
    text += fmt::format("  %{} = {}\n", expr.id, value);
  }
  for (const auto& [target, value] : loop.stores)
    text += fmt::format("  {} = %{}\n", describe(target), value.id);
  return text;
}

}  // namespace pide::codegen
