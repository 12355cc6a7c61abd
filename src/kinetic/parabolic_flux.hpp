// The parabolic flux G on faces, to second order. It is not relaxed: at any ε it acts on u at once,
// as a source does.
#pragma once

#include "kinetic/symbols.hpp"

namespace pide {

/// −κ G on the face below a cell, from the fields in Array::state and their ghosts.
[[nodiscard]] Value parabolic_flux(Symbols& symbols, int axis, int field);

/// Where G jumps on that face, the share of the difference across it that lies in the cell below.
[[nodiscard]] Value lower_share_of_difference(Symbols& symbols, int axis, int field);

/// κ on that face.
[[nodiscard]] Value face_conductivity(Symbols& symbols, int axis, int field);

[[nodiscard]] Value centred_slope(Symbols& symbols, const Value& u, int axis);

}  // namespace pide
