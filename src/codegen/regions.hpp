// The order in which a back end computes a graph. What only guards need stands in regions, which
// it may skip: each guard then has its last operand, as it would have had anyway.
#pragma once

#include <span>
#include <vector>

#include "codegen/vocabulary.hpp"

namespace pide::codegen {

/// A node, or a region.
struct Statement {
  Expr expr;                      ///< Of a region, its condition.
  std::vector<Statement> body{};  ///< What nothing outside reads, but the guards.
  std::vector<Expr> guards{};     ///< They share the condition, and end the region.

  [[nodiscard]] bool is_region() const { return !guards.empty(); }
};

/// All that the roots need, operands first. `invariant` nodes stay outside every region.
[[nodiscard]] std::vector<Statement> in_regions(const Graph& graph, std::span<const Expr> roots,
                                                const std::vector<bool>& invariant);

}  // namespace pide::codegen
