// The part H of a source that has gradients: "Gradients in a source" in docs/method.md. It sees the
// differences of central values on the faces. Its slopes by the gradients are wave speeds, and a
// Lax-Friedrichs flux with those speeds, which joins that of G, does the upwinding.
#pragma once

#include "kinetic/boundary_rules.hpp"
#include "kinetic/sites.hpp"

namespace pide {

using Direction = std::array<Value, max_dimension>;
[[nodiscard]] Direction direction_of(int axis);

/// For each field, the most that H adds to the speed of A along a normal, at some states.
[[nodiscard]] std::vector<Value> added_speeds(const Problem& problem, const Direction& normal,
                                              std::span<const Point> states);

/// Of B and G, without κ.
[[nodiscard]] Value own_diffusivity(const Problem& problem, const Point& point, int field,
                                    int axis);

/// H in a cut cell sees the gradient that fits the nodes. Where the fields on a face differ by
/// `steps` from what that gradient gives, this is its gain for each unit of the face's area.
[[nodiscard]] Value gain_by_steps(const Problem& problem, int field, const Point& point,
                                  const Direction& normal, std::span<const Value> steps,
                                  const Value& per_length);

class GradientSource {
 public:
  GradientSource(Symbols& symbols, int axis);

  /// Whether H needs a field's values on the faces.
  [[nodiscard]] bool needs(int field) const;
  /// These three are of the face below a cell, or with `rules` of that on their side.
  [[nodiscard]] Value central_value(int field, const BoundaryRules* rules = nullptr) const;
  [[nodiscard]] Value flux(int field, const BoundaryRules* rules = nullptr) const;
  /// What H adds to the greatest speed of A.
  [[nodiscard]] Value speed(const BoundaryRules* rules = nullptr) const;

 private:
  /// The mean of a field's two traces on a face, and the jump between them.
  struct Traces {
    Value mean;
    Value jump;
  };

  [[nodiscard]] Traces traces(int field, const BoundaryRules* rules) const;
  [[nodiscard]] Traces at_shore(int field, const Value& left, const Value& right) const;
  [[nodiscard]] std::vector<Point> states(const BoundaryRules* rules) const;
  [[nodiscard]] Value speed_of(const Block& block, const BoundaryRules* rules) const;

  Symbols& symbols_;
  const Problem& problem_;
  int axis_;
  std::vector<Block> blocks_;  ///< The irreducible ones of A and H together.
};

/// The cell, with the gradients of the central values that the passes over faces have stored.
[[nodiscard]] Point with_central_gradients(Symbols& symbols);
/// H there.
[[nodiscard]] Value gradient_source(Symbols& symbols, int field);
/// The cell, with centred slopes.
[[nodiscard]] Point with_centred_slopes(Symbols& symbols);
/// H in the cells beside an edge, with the gradients that fit the nodes around.
[[nodiscard]] CutFluxes gradient_source_near_edges(Symbols& symbols);

}  // namespace pide
