// The kinetic scheme, written once for any model, stencil, dimension and number of fields.
// Equation numbers are those of docs/method.md.
#pragma once

#include <vector>

#include "kinetic/symbols.hpp"
#include "kinetic/trouble.hpp"

namespace pide {

/// The formulas for one field. Each is the value in a cell, or on the face below it.
class Scheme {
 public:
  Scheme(Symbols& symbols, int field) : symbols_(symbols), field_(field) {}

  /// v_l f_l on the face, upwinded.
  [[nodiscard]] Hybrid advective_flux(int l, const Value& f, int axis) const;
  /// j on the face.
  [[nodiscard]] Hybrid diffusive_flux(const Value& j, int axis) const;
  /// −θ_ε² κ ∂r on the face, from its two cells.
  [[nodiscard]] Value plain_flux_of(const Value& r, int axis) const;
  /// That of the scheme, as one stencil on r.
  [[nodiscard]] Hybrid diffusive_flux_of(const Value& r, int axis) const;

  /// The difference of a cell's two face values, over h: equation (9).
  [[nodiscard]] Value across(const Value& face, int axis) const;
  /// The same with the faces' areas, over the cell's volume: equation (18).
  [[nodiscard]] Value divergence(const Value& face, int axis) const;
  /// across(advective_flux()) of a linear scheme on an even axis, taken in the other order.
  [[nodiscard]] Value transport(int l, const Value& f, int axis) const;
  /// across(diffusive_flux()), likewise.
  [[nodiscard]] Value derivative(const Value& j, int axis) const;

  /// across(diffusive_flux_of()) as a plain sum of differences, whose weights join the transport's.
  [[nodiscard]] Value diffusion_of(const Value& r, int axis) const;

  /// What j_d relaxes to: −θ_ε² κ ∂_d r, plus A_d if that rides on j.
  [[nodiscard]] Value relaxed_flux(const Value& r, int axis, const Point& cell) const;

  /// The parts of Array::state after an Update, given k and each Φ_l f_l: the inner step (8).
  [[nodiscard]] std::vector<Value> updated(const Value& k,
                                           const std::vector<Value>& transports) const;
  /// r = u − Σ f_l
  [[nodiscard]] Value parabolic_part(const std::vector<Value>& parts) const;

 private:
  [[nodiscard]] Hybrid limited(const Value& flux, const Value& plain) const;
  [[nodiscard]] Value third_moment(int d) const;

  Symbols& symbols_;
  int field_;
};

}  // namespace pide
