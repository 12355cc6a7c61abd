#pragma once

#include <optional>
#include <span>
#include <vector>

#include "formula/graph.hpp"

namespace pide::formula {

/// The partial derivative by a variable, between the jumps. Where it is infinite, as that of a root
/// at 0, it is 10¹⁵⁰, so that a factor of 0 still gives 0.
[[nodiscard]] Expr derivative(Graph& graph, Expr expr, int slot);

/// The same by an element of an array.
[[nodiscard]] std::vector<Expr> derivatives_by_read(Graph& graph, std::span<const Expr> exprs,
                                                    const Access& read);

/// For each expression, its derivatives by all the leaves, in fewer operations than one by one.
[[nodiscard]] std::vector<std::vector<Expr>> gradients(Graph& graph, std::span<const Expr> exprs,
                                                       std::span<const Expr> leaves);

/// The nodes inside expressions that can jump, poles aside: inequalities, signs and floors, and
/// tests for equality of what may be flat over an interval, as max(t, 0) is. Those of a derivative
/// mark the kinks of the original too.
[[nodiscard]] std::vector<Expr> jumps_in(const Graph& graph, std::span<const Expr> exprs);

/// The function that vanishes where a node jumps or has a kink, if it has such places.
[[nodiscard]] std::optional<Expr> level_of(Graph& graph, Expr node);

/// Whether one of those only keeps the slope of a root finite.
[[nodiscard]] bool caps_a_root(const Graph& graph, Expr jump);
/// Those that depend on a variable.
[[nodiscard]] std::vector<Expr> jumps_in(const Graph& graph, std::span<const Expr> exprs, int slot);

}  // namespace pide::formula
