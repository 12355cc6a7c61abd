#pragma once

#include <functional>

#include "formula/value.hpp"
#include "kinetic/stencils.hpp"

namespace pide {

/// The values of something along an axis, by their offset from the cell above a face.
using Line = std::function<formula::Value(int offset)>;

[[nodiscard]] inline Line line_of(const formula::Value& f, int axis) {
  return [=](int offset) { return f.at(axis, offset); };
}

/// Van Leer's limiter, which suits Newton's method: half the harmonic mean of two slopes of one
/// sign.
[[nodiscard]] inline formula::Value half_slope(const formula::Value& behind,
                                               const formula::Value& ahead) {
  return where(behind * ahead > 0, behind * (ahead / (behind + ahead)), 0);
}

/// Its value on the face, for a wind of either sign. Variations far below `scale` count as smooth.
/// `hybrid` gives what it has on a troubled face.
[[nodiscard]] formula::Value reconstruct(Advection scheme, const Line& f, int wind,
                                         const formula::Value& scale);

}  // namespace pide
