#include "sweep/compiled_passes.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pide {
namespace {

std::vector<formula::Access> reads_of_windows(const formula::Graph& graph, const Formulas& values) {
  std::vector<formula::Access> reads;
  for (const formula::Expr expr : graph.reachable(values)) {
    const formula::Node& node = graph[expr];
    if (node.kind == formula::Node::Kind::read && node.access.array < window_count)
      reads.push_back(node.access);
  }
  return reads;
}

}  // namespace

CompiledPasses compile_passes(const formula::Graph& graph, const std::vector<Pass>& passes,
                              const std::vector<codegen::ArrayShape>& shapes,
                              const codegen::Target& target) {
  std::vector<codegen::Kernel> kernels;
  const auto place_of = [&](codegen::Kernel kernel) {
    const auto place =
        std::ranges::find(kernels, kernel.assignments, &codegen::Kernel::assignments) -
        kernels.begin();
    if (place == std::ssize(kernels)) kernels.push_back(std::move(kernel));
    return static_cast<int>(place);
  };

  std::vector<CompiledPass> compiled;
  for (const Pass& pass : passes) {
    CompiledPass& own = compiled.emplace_back();
    own.target = pass.target;
    own.faces_across = pass.faces_across;
    own.budget_terms = pass.budget_terms;
    if (!pass.cells.empty()) own.kernel = place_of({pass.name, pass.cells});
    if (!pass.maxima.empty()) own.kernel = place_of({pass.name, {}, false, pass.maxima});
    if (!pass.advances.empty()) own.advancing_kernel = place_of({"advance", pass.advances});
    for (const codegen::Assignment& assignment : pass.cells)
      own.components = std::max(own.components, assignment.target.component + 1);
    for (const formula::Access& read : reads_of_windows(
             graph, pass.maxima.empty() ? codegen::values_of(pass.cells) : pass.maxima)) {
      std::optional<Reach>& reach = own.reads[read.array];
      (reach ? *reach : reach.emplace()).include(read.shift);
    }
    for (const auto& [side, assignments] : pass.rules) {
      const std::string name = fmt::format("{}_{}", pass.name, side_names[side.number()]);
      own.rules.push_back({side, place_of({name, assignments, side.axis == 0})});
      for (const formula::Access& read : reads_of_windows(graph, codegen::values_of(assignments)))

        own.rules_read[read.array] = true;
    }
  }
  return {std::move(compiled), codegen::Module(graph, kernels, shapes, target)};
}

}  // namespace pide
