// Values and gradients beside a cell, from the nodes around it. All are exact for a linear field,
// unless the shape is too thin to show one. Places count from that cell's centre.
#pragma once

#include "geometry/shape.hpp"

namespace pide {

/// From the smallest simplex of nodes around the place, so that it lies among their values.
[[nodiscard]] Functional value_at(const Shape& shape, const Index& cell, const Position& place);

/// The rise along a vector, with the gradient that fits the nearest nodes by least squares.
[[nodiscard]] Functional rise_along(const Shape& shape, const Index& cell, const Position& way);

/// The same with the gradient at a place, which is of second order: that of a quadratic, fitted to
/// the nodes within two cells.
[[nodiscard]] Functional rise_at(const Shape& shape, const Index& cell, const Position& place,
                                 const Position& way);

}  // namespace pide
