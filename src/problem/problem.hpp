#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/interval.hpp"
#include "base/mesh.hpp"
#include "formula/graph.hpp"
#include "formula/scope.hpp"
#include "problem/boundary.hpp"
#include "problem/global.hpp"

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

/// The rate at which a field enters by the edge, or by a point source.
struct Inflow {
  int field;
  int boundary;
  std::optional<formula::Expr> where{};  ///< The part of the edge that counts.
};

/// A formula to report on.
struct Observable {
  std::string name;
  formula::Expr formula;
  Position place{};                  ///< Of a probe.
  std::shared_ptr<Global> global{};  ///< What stands for it in other formulas.
  formula::Expr stated{};            ///< The formula, before the grid has had its say.
  std::optional<Inflow> inflow{};    ///< What a probe measures in place of its formula.
};

/// Its rates are among the problem's conditions.
struct PointSource {
  std::string name;
  Position place{};
  double radius = 0;  ///< At which its formulas see the fields; 0 for none.
  /// The most that passes between that radius and the cells, for a difference of 1 in B.
  double conductance = infinity;

  bool operator==(const PointSource&) const = default;
};

/// A plane of states across which no flux carries a cell, as a sediment packs to a + b = 1.
struct Packing {
  formula::Expr room;  ///< Linear in the fields: 1 where they are 0, and 0 on the plane.
  std::vector<int> fields{};
  bool is_last = false;  ///< Whether nothing moves beyond it.
  bool is_kept = false;  ///< Whether only a source can take a cell across.
};

/// What a layer lies on: "A layer on a bed" in docs/method.md. Its slope has left the source, and
/// acts on the faces. Its formulas are of position alone, but for the last.
struct Bed {
  int field;                 ///< The layer's depth, plus `offset`.
  std::vector<int> carried;  ///< The other fields of its block, which are in proportion to that.
  std::vector<int> momenta;  ///< Those of them that it drives, by axis.
  formula::Expr offset;
  formula::Expr height;    ///< With the depth it makes the level, which is flat at rest.
  formula::Expr stated;    ///< The height, before the grid has had its say.
  formula::Expr pressure;  ///< The flux of a momentum at rest, with `field` for the depth.
};

class Cuts;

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
  Formulas gradient_source;  ///< H, the terms of S that have gradients; `source` has the rest
  /// A capacity that is the slope of no M, by which the field's own slope is divided; else 1.
  Formulas inertia;
  Formulas initial;
  Formulas exact;
  std::array<std::vector<Boundary>, side_names.size()> boundaries;  ///< None on periodic sides.
  /// Where each field lives, if cells are cut: by a shape, or by conditions on parts of a side.
  /// `boundaries` are then closed, and the true ones are local.
  Formulas inside;
  bool has_edge = false;   ///< Whether the user gave a shape.
  bool has_parts = false;  ///< Whether a shape falls into several; known once it has its cuts.
  std::vector<PointSource> point_sources;
  std::vector<Condition> local_conditions;  ///< In the order of their boundaries.
  std::shared_ptr<const Cuts> cuts;         ///< Their geometry, once the grid is shared out.
  bool takes_means = true;                  ///< Of what is finer than a cell.
  /// κ of the half cell at a side, where that is not the formula's own, and else NaN.
  std::array<Formulas, side_names.size()> side_conductivity;
  Ranges bounds;      ///< Empty if none are set.
  Ranges invariants;  ///< What is proved of each field; the whole line if nothing.
  /// The fields that are not negative since waves would have no real speeds: depths and densities.
  std::vector<int> depths;
  std::vector<Packing> packings;
  std::optional<Bed> bed;
  /// For each field at a side: ±1 if a wall reflects it evenly or oddly, and else 0.
  std::array<std::vector<int>, side_names.size()> parities;
  /// For a cut problem, or one with depths: the components along each axis of the vectors that a
  /// wall reflects.
  std::array<std::vector<int>, max_dimension> momenta;
  bool has_tied_momenta = false;
  std::vector<Observable> probes;
  std::vector<Observable> integrals;
  std::vector<Observable> derived;
  Formulas ode_rates;
  /// The unknowns of those ODEs, and then the probes and integrals that they or the fields need.
  Globals coupled;
  Globals driving;  ///< Those that stand in the equations of the fields.
  int observing_passes =
      1;  ///< As many as there are probes in a chain, each of which needs the next.
  std::optional<formula::Expr> stop;  ///< The run ends when this is true.
  std::vector<formula::GivenName> given_names;
  Ranges validity;  ///< Where all of a field's terms hold.
  /// G and H at sample gradients, along each axis where it depends on t.
  Formulas timed_parabolic_flux;
  /// data_in_time() as it was before means hid its jumps.
  std::vector<std::pair<formula::Expr, std::optional<Side>>> stated_data_in_time;
  /// With globals, data_in_time() itself.
  std::vector<std::pair<formula::Expr, std::optional<Side>>> foreseen_data;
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
  /// Each field has a budget: what enters by each side, by the edge, and then by the sources.
  [[nodiscard]] int budget_parts() const { return 2 * mesh.dimension + (has_edge ? 2 : 1); }
  [[nodiscard]] int budget_place(int field, std::optional<Side> side) const {
    return budget_place_of(field, side ? side->number() : first_point_number);
  }
  [[nodiscard]] int budget_place_of(int field, int boundary) const {
    const int last = boundary == edge_number ? 2 * mesh.dimension : budget_parts() - 1;
    return field * budget_parts() + std::min(boundary, last);
  }
  [[nodiscard]] int budget_size() const { return field_count() * budget_parts(); }
  /// What is enforced: the bounds that are set, and those that are proved.
  [[nodiscard]] Interval admissible(int field) const {
    return bounds.empty() ? invariants[field] : intersection(bounds[field], invariants[field]);
  }
  [[nodiscard]] double capacity_unit(int field) const {
    return capacity_units.empty() ? 1 : capacity_units[field];
  }

  /// Whether a field's mass is the sum of its values times one volume.
  [[nodiscard]] bool mass_is_plain_sum(int field) const {
    return mesh.is_uniform() && !has_edge && stores_itself(field);
  }
  [[nodiscard]] bool stores_itself(int field) const {
    return storage.empty() || graph[storage[field]].is_variable(field);
  }
  /// Whether M is a curved function of its own field, and of no other.
  [[nodiscard]] bool has_curved_storage(int field) const {
    return has_storage() && !has_coupled_storage(field) &&
           !graph.is_affine(storage[field], field, 1);
  }
  /// Whether any field stores something, and that is not itself.
  [[nodiscard]] bool has_own_storage() const;

  [[nodiscard]] bool uses(std::span<const formula::Expr> formulas, int slot) const;
  [[nodiscard]] bool uses_fields(std::span<const formula::Expr> formulas) const;
  [[nodiscard]] bool uses_arrays(std::span<const formula::Expr> formulas) const;
  [[nodiscard]] bool uses_position(std::span<const formula::Expr> formulas) const;
  [[nodiscard]] bool uses_gradients(std::span<const formula::Expr> formulas, int axis) const;
  [[nodiscard]] bool uses_fluxes(std::span<const formula::Expr> formulas, int axis) const;
  /// Whether any uses a gradient or a flux.
  [[nodiscard]] bool uses_slopes(std::span<const formula::Expr> formulas) const;
  /// Whether any uses a field's value, gradient or flux.
  [[nodiscard]] bool observes_field(std::span<const formula::Expr> formulas, int field) const;
  /// Whether any may jump from place to place along an axis, as an array does.
  [[nodiscard]] bool jumps_along(std::span<const formula::Expr> formulas, int axis) const;
  /// The first other field on which one field's part of a term depends.
  [[nodiscard]] std::optional<int> other_field_in(const Formulas& term, int field) const;
  /// With a number near 1 for each derivative.
  [[nodiscard]] Formulas at_sample_gradients(Formulas formulas);

  /// A, B, G, S and H.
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
    return !probes.empty() || !integrals.empty() || !derived.empty() || !point_sources.empty();
  }
  [[nodiscard]] bool observes_fluxes() const;
  [[nodiscard]] bool has_diffusion() const { return !diffusion.empty() || !diffusivity.empty(); }
  /// Whether a field's flux along an axis depends on its own gradient.
  [[nodiscard]] bool diffuses(int field, int axis) const;
  [[nodiscard]] bool has_conductivity() const { return !conductivity[0].empty(); }
  [[nodiscard]] bool has_parabolic_flux() const;
  /// Whether the flux across one axis needs a derivative along another: in G, or in the speeds of
  /// H.
  [[nodiscard]] bool reads_across(int axis, int along) const;
  [[nodiscard]] bool has_cross_derivatives() const;

  [[nodiscard]] bool is_cut() const { return !inside.empty(); }
  /// Whether it needs `cuts`.
  [[nodiscard]] bool has_sites() const { return is_cut() || !point_sources.empty(); }
  [[nodiscard]] bool is_momentum(int field) const;
  [[nodiscard]] const PointSource& point_source(const Condition& condition) const {
    return point_sources[condition.boundary - first_point_number];
  }
  /// All that hold: on sides, on the edge and at points.
  [[nodiscard]] std::vector<Condition> conditions() const;
  /// Takes their new data.
  void change_conditions(const std::function<void(Condition&)>& change);
  /// The sides that are not periodic.
  [[nodiscard]] std::vector<Side> sides() const;
  [[nodiscard]] bool has_boundary(Side side, BoundaryKind kind) const;
  /// Whether a field stores something, and no side that it diffuses to sets its level in all parts.
  [[nodiscard]] bool floats(int field) const;
  /// Whether a flux A runs against a wall, or against another side whose total flux is given.
  [[nodiscard]] bool flux_meets_a_wall() const;
  /// The data g of every field at a side.
  [[nodiscard]] Formulas boundary_data(Side side) const;

  /// The fluxes, the source, the boundary data and the rates of ODEs that depend on t, and the side
  /// of each, if any. Nothing foresees the globals, so they are taken as constants near 1.
  [[nodiscard]] std::vector<std::pair<formula::Expr, std::optional<Side>>> data_in_time() const;
  /// Finds those that also use globals, which needs new nodes.
  void foresee_data();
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
