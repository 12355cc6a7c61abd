// Conditions that give the state on a side only as the solution of an equation, (22) of
// docs/method.md. Solving it keeps a large transfer coefficient no stiffer than a Dirichlet value.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "problem/point.hpp"

namespace pide {

/// The fields that have a Robin law ∂u/∂n = g(u) on a side.
[[nodiscard]] std::vector<int> robin_fields(const Problem& problem, Side side);

/// One residual for each unknown, which should rise with it, from the state on the side and from
/// some other values.
using Residuals =
    std::function<std::vector<Value>(const Point& state, std::span<const Value> known)>;

/// Replaces the guesses for some fields in `state` by the solution, or by NaN where none is found.
/// The search crosses no pole of the `laws`, of which each field has one.
void solve_laws(const Problem& problem, const Formulas& laws, const std::vector<int>& unknowns,
                const Residuals& residuals, std::span<const Value> known, Point& state);

}  // namespace pide
