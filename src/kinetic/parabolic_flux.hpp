// The parabolic flux G on faces, to second order. It is not relaxed: at any ε it acts on u at once,
// as a source does.
#pragma once

#include <functional>

#include "kinetic/symbols.hpp"

namespace pide {

/// The way through a face, between a state below it and one above.
struct Link {
  int axis;
  Point middle;  ///< On the face.
  std::array<std::vector<Value>, 2> ends{};
  Value per_length;
  std::array<Value, 2> beside;  ///< The coordinate a little below the face, and a little above.
  std::function<Value(int field, int along)> slope_along{};
  /// The first argument of upwind(), on the face, for a wind of either sign.
  std::function<Value(const Point& middle, formula::Expr q, int wind)> upwinded{};
};

/// A field's G along that way.
[[nodiscard]] Value mean_along(Symbols& symbols, const Link& link, int field);

/// −κ G on the face below a cell, from the fields in Array::state and their ghosts.
[[nodiscard]] Value parabolic_flux(Symbols& symbols, int axis, int field);

/// Where G jumps on that face, the share of the difference across it that lies in the cell below.
[[nodiscard]] Value lower_share_of_difference(Symbols& symbols, int axis, int field);

/// κ on that face.
[[nodiscard]] Value face_conductivity(Symbols& symbols, int axis, int field);

[[nodiscard]] Value centred_slope(Symbols& symbols, const Value& u, int axis);

}  // namespace pide
