#pragma once

#include <span>
#include <vector>

#include "formula/graph.hpp"

namespace pide::formula {

/// Finds a^(b − 1) from a^b by a division, where the expressions have both, as a value and its
/// slope do. That is for evaluating them: its intervals would be wider.
[[nodiscard]] std::vector<Expr> share_powers(Graph& graph, std::span<const Expr> exprs);

}  // namespace pide::formula
