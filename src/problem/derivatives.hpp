// Derivatives in space in a problem's formulas, beyond those of the fields themselves.
#pragma once

#include "problem/problem.hpp"

namespace pide {

/// Of a formula of position and of the fields. Where it may jump, as an array does, it has the
/// difference between the nearest cells, so that a step keeps its height.
[[nodiscard]] formula::Expr derivative_along(Problem& problem, formula::Expr formula, int axis);

/// Moves the terms of the source that have gradients to `gradient_source`. An `inertia` needs that
/// too.
void split_source(Problem& problem);

}  // namespace pide
