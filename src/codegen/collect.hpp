// The first stage of lowering: linear combinations become chains of multiply-adds.
#pragma once

#include <span>
#include <vector>

#include "codegen/vocabulary.hpp"

namespace pide::codegen {

/// For each node of the graph, whether it reads no array, and so is the same in every cell.
[[nodiscard]] std::vector<bool> uniform_nodes(const Graph& graph);

/// Rewrites each sum as Σ weight · factor, with uniform weights and no factor twice. A difference
/// a − b stays one factor, so that it is exactly 0 on a constant state. A root is rounded before
/// any other expression uses it, as if that read it back.
[[nodiscard]] std::vector<Expr> collect_terms(Graph& graph, std::span<const Expr> roots);

}  // namespace pide::codegen
