// Boundary conditions, as ghost values of the kinetic variables. Cells count inward from the edge:
//
//   |  -3  |  -2  |  -1  ||   0  |   1  |   2  |
//                       side
#pragma once

#include <optional>
#include <vector>

#include "kinetic/symbols.hpp"
#include "problem/boundary_state.hpp"

namespace pide {

/// The rules for one side. Each adds its assignments, as seen from the edge cell, to a list.
class BoundaryRules {
 public:
  /// For the u, f and r in the array `state`, at the time in a slot. Rules `on_faces` come after
  /// the ghosts are filled, and so know the gradients along the side.
  BoundaryRules(Symbols& symbols, Side side, Array state, Parameters::Slot time, bool on_faces);

  /// The ghosts of the f_l, and those of u if anything reads them.
  void fill_components(int field, Assignments& rules) const;
  void fill_parabolic_part(int field, Assignments& rules) const;
  /// The ghosts of the j that lie in an array.
  void fill_fluxes(Array fluxes, int field, Assignments& rules) const;
  /// Overwrites the total flux through the side, if the field's condition gives it or else with
  /// `own`, and G's part.
  void impose_flux(int field, const std::optional<Value>& own, Assignments& rules) const;

  [[nodiscard]] Side side() const { return side_; }
  [[nodiscard]] const std::vector<Inside>& inside() const { return half_.inside; }
  /// The state on the side, a rounding error inside it.
  [[nodiscard]] const Point& on_side() const { return just_inside_; }
  [[nodiscard]] Point edge_cell(int m) const { return half_.cell(problem_, m); }
  /// That place, with the fields of a ghost cell.
  [[nodiscard]] Point ghost(int m) const;
  [[nodiscard]] codegen::Assignment put(Array array, int part, int field, int m,
                                        const Value& value) const;

 private:
  void fill_component(int l, int field, Assignments& rules) const;
  [[nodiscard]] Value ghost(int field, int m) const;
  [[nodiscard]] BoundaryKind kind(int field) const {
    return problem_.boundaries[side_.number()][field].kind;
  }
  [[nodiscard]] Value cell(Array array, int part, int field, int m) const;
  [[nodiscard]] Value extrapolated(int part, int field, int m) const;
  [[nodiscard]] Value parabolic_part(int field, int m) const;
  [[nodiscard]] Value rise_of_diffusion(int field) const;

  Symbols& symbols_;
  const Problem& problem_;
  Side side_;
  Array state_;
  double spacing_;
  HalfCell half_;  ///< Its place has the state on the side.
  Point just_inside_;
};

}  // namespace pide
