// The parabolic flux G on faces, to second order. It is not relaxed: at any ε it acts on u at once,
// as a source does.
#pragma once

#include "kinetic/symbols.hpp"

namespace pide {

/// −κ G on the face below a cell, from the fields in Array::state and their ghosts.
[[nodiscard]] Value parabolic_flux(Symbols& symbols, int axis, int field);

/// −G on a side, as seen from the edge cell. `on_side` has the state there.
[[nodiscard]] Value parabolic_flux(Symbols& symbols, Side side, const Point& on_side, int field);

}  // namespace pide
