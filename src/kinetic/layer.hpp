// The flux of a layer on a bed, and the bed's thrust: (32) of docs/method.md.
#pragma once

#include "kinetic/boundary_rules.hpp"
#include "kinetic/riemann.hpp"
#include "kinetic/trouble.hpp"

namespace pide {

/// The layer at one place.
struct Column {
  Fields fields;  ///< With the depth in place of the bed's field.
  Value level;

  [[nodiscard]] Column at(int axis, int cells) const;
};
/// Below and above a face.
using Columns = std::array<Column, 2>;

class Layer {
 public:
  Layer(Symbols& symbols, int axis);

  /// Whether a block is that of the problem's bed.
  [[nodiscard]] static bool is_of(const Problem& problem, const Block& block) {
    return problem.bed && std::ranges::count(block, problem.bed->field) > 0;
  }

  /// The flux of each field of a block, and what the bed takes of that of the momentum on the way
  /// from each cell to the face. `room` goes from 0 beside a shore or an edge to 1 in deep water.
  struct Crossing {
    Fields fluxes;
    std::array<Value, 2> thrusts;
  };
  [[nodiscard]] Crossing across(const Riemann& riemann, const FluxLaw& law, const Columns& cells,
                                const Columns& faces, const Value& room = 0) const;
  /// That part on a straight way.
  [[nodiscard]] Value thrust(const Column& from, const Column& to) const;

  /// These four are of the face below `cell`. The clearance is the least level of the six cells
  /// around it over their highest bed, as a share of their greatest depth.
  [[nodiscard]] Value clearance(const Column& cell) const;
  [[nodiscard]] Column trace(const Column& cell, int upper, const Value& room) const;
  /// What is damped of a field: what it would be at that level over a flat bed.
  [[nodiscard]] Line levelled(const Column& cell, int field) const;
  /// By the centred stencil.
  [[nodiscard]] Value smooth_thrust(const Column& cell, int upper) const;

  /// These are of the edge cell: its depth and level in a ghost cell, and its crossing of the side.
  [[nodiscard]] Column ghost(const BoundaryRules& rules, const Column& cell, int m) const;
  [[nodiscard]] Crossing on_side(const BoundaryRules& rules, const Riemann& riemann,
                                 const FluxLaw& law, const Column& cell) const;

  /// A column, on a bed that is higher by `rise`. Its level follows as far as that is seen to rise,
  /// so a lake keeps its level, and a sheet its depth.
  [[nodiscard]] Column lifted(const Column& column, const Value& rise, const Value& of_level) const;

 private:
  [[nodiscard]] const Value& depth(const Column& column) const { return column.fields[bed_.field]; }
  [[nodiscard]] Value height(const Column& column) const { return column.level - depth(column); }
  [[nodiscard]] Value per_depth(const Column& column, int field) const;
  [[nodiscard]] Value passing(const Value& discharge, const Column& from, const Value& depth) const;
  [[nodiscard]] Value depth_over(const Column& column, const Value& sill, const Value& room) const;
  [[nodiscard]] Column with(const Column& column, const Value& depth, const Value& level) const;
  [[nodiscard]] Value pressure(const Value& depth, bool is_slope = false) const;
  [[nodiscard]] Column inner_trace(const BoundaryRules& rules, const Column& cell) const;
  [[nodiscard]] Column given(const BoundaryRules& rules, const Column& cell,
                             const Column& inner) const;
  [[nodiscard]] bool is_given(const BoundaryRules& rules) const;

  Symbols& symbols_;
  const Bed& bed_;
  int axis_;
};

/// Of the clearance: below it a face is troubled, and the lower it is the narrower is its stencil.
inline constexpr double shallow_below = 0.1;

}  // namespace pide
