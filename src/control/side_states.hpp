#pragma once

#include "problem/boundary_state.hpp"

namespace pide {

/// The fields on the faces that a patch has on one side of the domain.
class SideStates {
 public:
  SideStates(const Problem& problem, const Box& patch, Side side)
      : side_(side),
        layer_(side.layer(patch, problem.mesh.cells)),
        coordinates_(problem.mesh, patch),
        state_(problem, side) {}

  /// Calls visit(states, place, n) for each row of n faces.
  template <class Visit>
  void for_each_row(const FieldValues& fields, double time, const Visit& visit) {
    for_each_run(fields, time, [&](FieldRows states, const Index& first, int n) {
      visit(states, coordinates_.faces(side_, first, time), n);
    });
  }

  /// The same with the first edge cell for the place.
  template <class Visit>
  void for_each_run(const FieldValues& fields, double time, const Visit& visit) {
    layer_.for_each_run(max_row, [&](const Index& first, int n) {
      const auto cell = [&](int field, int m) {
        return fields.row(field, moved(first, side_.axis, m * side_.inward()));
      };
      state_.update(cell, coordinates_.faces(side_, first, time), n);
      visit(state_.values(), first, n);
    });
  }

  [[nodiscard]] Side side() const { return side_; }

 private:
  Side side_;
  Box layer_;
  Coordinates coordinates_;
  BoundaryState state_;
};

}  // namespace pide
