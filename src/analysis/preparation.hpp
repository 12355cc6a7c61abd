// Formulas often hold only over the range of the data: B = u² would diffuse backward below 0, and
// u^1.5 has no value there. High-order schemes overshoot a little, so such terms are held constant
// past the value where they fail.
#pragma once

#include "problem/problem.hpp"

namespace pide {

/// Of a depth's range: what a flux sees in a dry cell.
inline constexpr double least_depth = 1e-12;

/// A problem as it is solved, once the ranges of its data are known. The diffusivity and the
/// capacity are integrated, each equation is divided by the latter, and terms that fail outside
/// `data` are clamped.
[[nodiscard]] Problem prepared(Problem problem, const Ranges& data, const Interval& span);

}  // namespace pide
