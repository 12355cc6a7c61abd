// The advective flux of the model `local` through each face of an axis: equation (24) of
// docs/method.md.
#pragma once

#include <functional>
#include <vector>

#include "kinetic/boundary_rules.hpp"
#include "kinetic/layer.hpp"
#include "kinetic/riemann.hpp"
#include "kinetic/trouble.hpp"

namespace pide {

/// From a cell to its face, where an edge leaves no room for the scheme's stencil: of the rises
/// that the slopes behind and ahead would give. `cells` are the states on both sides of the face.
[[nodiscard]] Value limited_rise(Symbols& symbols, int field, int axis, const Value& behind,
                                 const Value& ahead, const std::array<Fields, 2>& cells);

class LocalFlux {
 public:
  /// Keeps a value of each cell in Array::state, and returns what reads it back.
  using Store = std::function<Value(const Value&)>;

  LocalFlux(Symbols& symbols, int axis, const Store& store);

  [[nodiscard]] bool carries(int field) const { return !fluxes_[field].troubled.is_zero(); }
  /// Through the face below a cell.
  [[nodiscard]] const Hybrid& flux(int field) const { return fluxes_[field]; }
  [[nodiscard]] const Trouble& trouble(int field) const { return troubles_[field]; }
  /// What a bed takes of its momentum's flux, between that face and the cell below or above it.
  [[nodiscard]] const Hybrid& thrust(int upper) const { return thrusts_[upper]; }
  /// The difference of that flux across a cell, if it is a constant stencil: taken on differences,
  /// it needs no array of faces.
  [[nodiscard]] std::optional<Value> transport(int field, const Value& differences) const;

  /// The ghosts of what it has stored.
  void fill_ghosts(const BoundaryRules& rules, Assignments& to) const;
  /// The flux of each field through a side, between the state there and the one inside.
  [[nodiscard]] Layer::Crossing on_side(const BoundaryRules& rules) const;

 private:
  struct Stored {
    formula::Expr shape;
    Value values;
  };

  void add(const Block& block, const Store& store);
  void add_layer(const Block& block, const Value& is_cramped, const Store& store);
  [[nodiscard]] Value trace_of(int field, int wind, const Value& is_cramped) const;
  [[nodiscard]] Value medium_in_cell(const Media::Term& term, const Store& store);
  [[nodiscard]] Value medium_on_face(const Media::Term& term, int side, const Store& store);
  [[nodiscard]] Line flux_in_cells(int field, const Store& store);
  [[nodiscard]] Value split_flux(int field, const Line& flux, const Line& u,
                                 const Value& speed) const;

  Symbols& symbols_;
  int axis_;
  Point cell_;     ///< With the depth of a layer.
  Column column_;  ///< The same, as it is stored.
  std::array<Hybrid, 2> thrusts_;
  std::vector<Block> blocks_;    ///< Those that have a flux along the axis.
  std::array<FluxLaw, 2> laws_;  ///< Below and above the face.
  std::vector<Stored> stored_;
  std::vector<Hybrid> fluxes_;
  std::vector<Trouble> troubles_;
};

}  // namespace pide
