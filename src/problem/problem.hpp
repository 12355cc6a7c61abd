#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/interval.hpp"
#include "base/mesh.hpp"
#include "formula/graph.hpp"
#include "formula/scope.hpp"
#include "problem/boundary.hpp"

namespace pide {

/// One formula per field; empty where the problem has no such term.
using Formulas = std::vector<formula::Expr>;

/// One interval of values per field.
using Ranges = std::vector<Interval>;

/// As numbers whose elementwise maximum, over ranks for instance, is the union of the ranges.
inline void append_range(std::vector<double>& packed, const Interval& range) {
  packed.insert(packed.end(), {-range.lo, range.hi});
}
[[nodiscard]] inline Interval range_at(std::span<const double> packed, std::size_t index) {
  return {-packed[2 * index], packed[2 * index + 1]};
}
[[nodiscard]] std::vector<double> pack_ranges(const Ranges& ranges);
[[nodiscard]] Ranges unpack_ranges(std::span<const double> packed);

/// A formula to report on.
struct Observable {
  std::string name;
  formula::Expr formula;
  std::array<double, max_dimension> place{};  ///< Of a probe.
};

/// ∂_t M + Σ_d ∂_d A_d = Σ_d ∂_d κ_d (∂_d B + G_d) + S, which is (1) of docs/method.md, with its
/// data, parsed and checked. The formulas' variables are the fields, then x, y, z and t, and then
/// the fields' derivatives and their total fluxes.
struct Problem {
  Mesh mesh;
  std::vector<std::string> fields;
  formula::Graph graph;
  std::array<Formulas, max_dimension> flux;            ///< A_d
  Formulas diffusion;                                  ///< B
  Formulas diffusivity;                                ///< B', which prepared() turns into B
  std::array<Formulas, max_dimension> parabolic_flux;  ///< G_d
  std::array<Formulas, max_dimension> conductivity;    ///< κ_d, for all axes or for none
  Formulas storage;                                    ///< M; none if it is the fields themselves
  Formulas capacity;                                   ///< M', which prepared() turns into M
  Formulas source;                                     ///< S
  Formulas initial;
  Formulas exact;
  std::array<std::vector<Boundary>, side_names.size()> boundaries;  ///< None on periodic sides.
  Ranges bounds;                                                    ///< Empty if none are set.
  Ranges invariants;  ///< What is proved of each field; the whole line if nothing.
  /// The fields that are not negative since waves would have no real speeds: depths and densities.
  std::vector<int> depths;
  /// For each field at a side: ±1 if a wall reflects it evenly or oddly, and else 0.
  std::array<std::vector<int>, side_names.size()> parities;
  std::vector<Observable> probes;
  std::vector<Observable> integrals;
  std::vector<Observable> derived;
  std::vector<formula::GivenName> given_names;
  Ranges validity;  ///< Where all of a field's terms hold.
  /// G at sample gradients, along each axis where it depends on t.
  Formulas timed_parabolic_flux;
  /// What each field's equation has been divided by, so that M' is about 1; none without storage.
  std::vector<double> capacity_units;

  [[nodiscard]] int field_count() const { return static_cast<int>(fields.size()); }
  [[nodiscard]] int position_slot(int axis) const { return field_count() + axis; }
  [[nodiscard]] int time_slot() const { return field_count() + max_dimension; }
  [[nodiscard]] int gradient_slot(int field, int axis) const {
    return time_slot() + 1 + field * max_dimension + axis;
  }
  [[nodiscard]] int flux_slot(int field, int axis) const {
    return gradient_slot(field_count() + field, axis);
  }
  /// Which variables are the same along a row: y, z and t.
  [[nodiscard]] std::vector<bool> uniform_slots() const;
  /// Each field has a budget: what enters by each side, and then by the source.
  [[nodiscard]] int budget_place(int field, std::optional<Side> side) const {
    return field * (2 * mesh.dimension + 1) + (side ? side->number() : 2 * mesh.dimension);
  }
  [[nodiscard]] int budget_size() const { return field_count() * (2 * mesh.dimension + 1); }
  /// What is enforced: the bounds that are set, and those that are proved.
  [[nodiscard]] Interval admissible(int field) const {
    return bounds.empty() ? invariants[field] : intersection(bounds[field], invariants[field]);
  }
  [[nodiscard]] double capacity_unit(int field) const {
    return capacity_units.empty() ? 1 : capacity_units[field];
  }

  /// Whether a field's mass is the sum of its values times one volume.
  [[nodiscard]] bool mass_is_plain_sum(int field) const {
    return mesh.is_uniform() && stores_itself(field);
  }
  [[nodiscard]] bool stores_itself(int field) const {
    return storage.empty() || graph[storage[field]].is_variable(field);
  }
  /// Whether any field stores something, and that is not itself.
  [[nodiscard]] bool has_own_storage() const;

  [[nodiscard]] bool uses(std::span<const formula::Expr> formulas, int slot) const;
  [[nodiscard]] bool uses_fields(std::span<const formula::Expr> formulas) const;
  [[nodiscard]] bool uses_arrays(std::span<const formula::Expr> formulas) const;
  [[nodiscard]] bool uses_position(std::span<const formula::Expr> formulas) const;
  [[nodiscard]] bool uses_gradients(std::span<const formula::Expr> formulas, int axis) const;
  [[nodiscard]] bool uses_fluxes(std::span<const formula::Expr> formulas, int axis) const;
  /// Whether any may jump from place to place along an axis, as an array does.
  [[nodiscard]] bool jumps_along(std::span<const formula::Expr> formulas, int axis) const;
  /// The first other field on which one field's part of a term depends.
  [[nodiscard]] std::optional<int> other_field_in(const Formulas& term, int field) const;
  /// With a number near 1 for each derivative.
  [[nodiscard]] Formulas at_sample_gradients(Formulas formulas);

  /// A, B, G and S.
  [[nodiscard]] std::vector<Formulas*> terms();
  [[nodiscard]] bool has_storage() const { return !storage.empty(); }
  /// Whether a field stores nothing.
  [[nodiscard]] bool is_elliptic(int field) const {
    return !storage.empty() && graph.constant_value(storage[field]).has_value();
  }
  [[nodiscard]] std::vector<int> elliptic_fields() const;
  /// Whether those can be solved for apart, between explicit steps of the others.
  [[nodiscard]] bool splits() const;
  /// Whether what a field stores depends on another field.
  [[nodiscard]] bool has_coupled_storage(int field) const {
    return other_field_in(storage, field).has_value();
  }
  [[nodiscard]] bool observes() const {
    return !probes.empty() || !integrals.empty() || !derived.empty();
  }
  [[nodiscard]] bool observes_fluxes() const;
  [[nodiscard]] bool has_diffusion() const { return !diffusion.empty() || !diffusivity.empty(); }
  /// Whether a field's flux along an axis depends on its own gradient.
  [[nodiscard]] bool diffuses(int field, int axis) const;
  [[nodiscard]] bool has_conductivity() const { return !conductivity[0].empty(); }
  [[nodiscard]] bool has_parabolic_flux() const;
  [[nodiscard]] bool has_upwinding() const;
  /// Whether G along one axis has a derivative along another.
  [[nodiscard]] bool has_cross_derivatives() const;

  /// The sides that are not periodic.
  [[nodiscard]] std::vector<Side> sides() const;
  [[nodiscard]] bool has_boundary(Side side, BoundaryKind kind) const;
  /// Whether a field stores something, and no side that it diffuses to sets its level.
  [[nodiscard]] bool floats(int field) const;
  /// Whether a flux A runs against a wall, or against another side whose total flux is given.
  [[nodiscard]] bool flux_meets_a_wall() const;
  /// The data g of every field at a side.
  [[nodiscard]] Formulas boundary_data(Side side) const;

  /// The fluxes, the source and the boundary data that depend on t, and the side of each, if any.
  [[nodiscard]] std::vector<std::pair<formula::Expr, std::optional<Side>>> data_in_time() const;
  /// Whether anything but the fields' own motion drives the problem: a source, an inflow, or data
  /// that change in time. Stability alone then does not make a step accurate.
  [[nodiscard]] bool is_driven() const;
  /// Whether the solution stays within the range of its data.
  [[nodiscard]] bool has_maximum_principle() const;

  [[nodiscard]] formula::Expr clamped(formula::Expr value, const Interval& range);
  /// Makes `formulas` see a field's value clamped to `range`.
  void clamp(Formulas& formulas, int field, const Interval& range);
  /// Makes `formulas` see only values within the bounds.
  void extend_past_bounds(Formulas& formulas);
  /// With all terms so. They are the same within the bounds, where intervals need not see that.
  [[nodiscard]] Problem extended() const;
  /// A proved lower bound about which those reflect a field's M, since an isotherm has a pole just
  /// below 0, or stores next to nothing there. It is −∞ if there is none.
  [[nodiscard]] double floor_of_storage(int field) const;
  /// The values that they then see while the fields are within `ranges`.
  [[nodiscard]] Ranges evaluated_ranges(Ranges ranges) const;
};

}  // namespace pide
