// Split steps advance the other fields explicitly, and solve for the elliptic ones only now and
// then. In between, an elliptic field p and its flux G on each face go on along a straight line in
// time. That flux, and not the gradient of p, is what stays free of divergence while a front moves
// through the cells, so the other fields see the gradient that would give it (as in IMPES).
#pragma once

#include "kinetic/passes.hpp"

namespace pide {

/// The components of Array::held.
class HeldLayout {
 public:
  explicit HeldLayout(const Problem& problem)
      : fields_(problem.elliptic_fields()), per_field_(1 + 2 * problem.mesh.dimension) {}

  [[nodiscard]] int size() const { return static_cast<int>(fields_.size()) * per_field_; }
  /// Of the field in time.
  [[nodiscard]] int slope(int field) const {
    return per_field_ * static_cast<int>(std::ranges::find(fields_, field) - fields_.begin());
  }
  /// −κ G on the face below a cell, at the last solve. Its slope in time follows it.
  [[nodiscard]] int flux(int field, int axis) const { return slope(field) + 1 + 2 * axis; }

 private:
  std::vector<int> fields_;
  int per_field_;
};

/// Changes a pass over faces, and its rules, to that.
void hold_fluxes(Symbols& symbols, Pass& faces);

}  // namespace pide
