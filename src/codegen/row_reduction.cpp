#include "codegen/row_reduction.hpp"

#include <utility>

namespace pide::codegen {
namespace {

// Each variable becomes an array of its own.
Module module_of(Graph graph, Kernel kernel, const std::vector<bool>& uniform_slots,
                 const Target& target) {
  const auto as_read = [&](Expr expr) -> std::optional<Expr> {
    if (graph[expr].kind != Node::Kind::variable) return {};
    return graph.read({.array = graph[expr].slot});
  };
  kernel.maxima = graph.rewrite(graph, kernel.maxima, as_read);
  kernel.sums = graph.rewrite(graph, kernel.sums, as_read);
  std::vector<ArrayShape> shapes;
  shapes.reserve(uniform_slots.size());
  for (const bool is_uniform : uniform_slots) shapes.push_back({.stride = {is_uniform ? 0 : 1}});
  return {std::move(graph), {&kernel, 1}, std::move(shapes), target};
}

}  // namespace

RowReduction::RowReduction(Graph graph, std::vector<Expr> maxima, std::vector<Expr> sums,
                           const std::vector<bool>& uniform_slots, const Target& target)
    : module_(module_of(std::move(graph), {"reduce", {}, false, std::move(maxima), std::move(sums)},
                        uniform_slots, target)),
      views_(uniform_slots.size() + 1) {
  module_.update(table_, {});
}

void RowReduction::run(std::span<const double* const> inputs, int n, Totals& totals) {
  for (std::size_t slot = 0; slot < inputs.size(); ++slot)
    views_[slot].slabs = const_cast<double* const*>(&inputs[slot]);  // They are only read.
  module_.run(0, views_.data(), table_, {.n = n}, &totals);
}

}  // namespace pide::codegen
