// upwind(q, v) in a parabolic flux. It is q to all but the scheme, which takes q from one side.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "formula/function.hpp"

namespace pide {

[[nodiscard]] std::shared_ptr<const formula::Function> upwind_function();

/// Its calls, inner ones first.
[[nodiscard]] std::vector<formula::Expr> upwind_calls(const formula::Graph& graph,
                                                      std::span<const formula::Expr> formulas);

}  // namespace pide
