#include "codegen/regions.hpp"

#include <algorithm>
#include <map>
#include <ranges>
#include <utility>

namespace pide::codegen {
namespace {

constexpr int nowhere = -1;
constexpr int outermost = 0;

class Planner {
 public:
  Planner(const Graph& graph, std::span<const Expr> roots, const std::vector<bool>& invariant)
      : graph_(graph),
        nodes_(graph.reachable(roots)),
        homes_(graph.size(), nowhere),
        ends_(graph.size(), nowhere),
        is_placed_(graph.size()) {
    group_guards(invariant);
    for (const Expr root : roots) homes_[root.id] = outermost;
    // A region lies within all the homes of its guards, which are known only as they are reached.
    while (find_homes(invariant)) {
    }
    for (const Expr expr : nodes_) regions_[homes_[expr.id]].members.push_back(expr);
  }

  // In the graph's order, but for what a region needs of later nodes.
  std::vector<Statement> statements_of(int region) {
    std::vector<Statement> list;
    for (const Expr expr : regions_[region].members) place(expr, region, list);
    return list;
  }

 private:
  struct Region {
    int parent = nowhere;
    std::vector<Expr> guards{};
    std::vector<Expr> members{};
  };

  // Guards with one condition share a region if as many guards lie below each, since then none of
  // them depends on another.
  void group_guards(const std::vector<bool>& invariant) {
    std::vector<int> heights(graph_.size());
    std::map<std::pair<Expr, int>, int> known;
    for (const Expr expr : nodes_) {
      const Node& node = graph_[expr];
      int& height = heights[expr.id];
      for (const Expr operand : node.operands) height = std::max(height, heights[operand.id]);
      if (node.op != Op::guard || invariant[expr.id]) continue;
      const auto [entry, is_new] =
          known.try_emplace({node.operands.front(), ++height}, static_cast<int>(regions_.size()));
      if (is_new) regions_.emplace_back();
      regions_[ends_[expr.id] = entry->second].guards.push_back(expr);
    }
  }

  // A node's home is the innermost region that holds all its uses. Returns whether any has moved.
  bool find_homes(const std::vector<bool>& invariant) {
    bool has_moved = false;
    const auto widen = [&](int& region, int use) {
      const int wider = common(region, use);
      has_moved |= std::exchange(region, wider) != wider;
    };
    for (const Expr expr : std::views::reverse(nodes_)) {
      int& home = homes_[expr.id];
      const int ended = ends_[expr.id];
      if (invariant[expr.id]) home = outermost;
      if (ended != nowhere) {
        widen(regions_[ended].parent, home);
        home = regions_[ended].parent;
      }
      for (int k = 0; const Expr operand : graph_[expr].operands)
        widen(homes_[operand.id], k++ == 1 && ended != nowhere ? ended : home);
    }
    return has_moved;
  }

  [[nodiscard]] int common(int a, int b) const {
    if (a == nowhere) return b;
    while (!holds(a, b)) a = regions_[a].parent;
    return a;
  }

  [[nodiscard]] bool holds(int outer, int inner) const {
    while (inner != outer && inner != nowhere) inner = regions_[inner].parent;
    return inner == outer;
  }

  void place(Expr expr, int region, std::vector<Statement>& list) {
    if (is_placed_[expr.id] || homes_[expr.id] != region) return;
    const int ended = ends_[expr.id];
    if (ended == nowhere) {
      for (const Expr operand : graph_[expr].operands) place(operand, region, list);
      is_placed_[expr.id] = true;
      list.push_back({expr});
      return;
    }
    for (const Expr user : nodes_) {
      if (ends_[user.id] != ended && !holds(ended, homes_[user.id])) continue;
      for (const Expr operand : graph_[user].operands) place(operand, region, list);
    }
    for (const Expr guard : regions_[ended].guards) is_placed_[guard.id] = true;
    list.push_back({graph_[expr].operands.front(), statements_of(ended), regions_[ended].guards});
  }

  const Graph& graph_;
  std::vector<Expr> nodes_;
  std::vector<Region> regions_{1};
  std::vector<int> homes_;  ///< By node.
  std::vector<int> ends_;   ///< For a guard, the region that it ends.
  std::vector<bool> is_placed_;
};

}  // namespace

std::vector<Statement> in_regions(const Graph& graph, std::span<const Expr> roots,
                                  const std::vector<bool>& invariant) {
  return Planner(graph, roots, invariant).statements_of(outermost);
}

}  // namespace pide::codegen
