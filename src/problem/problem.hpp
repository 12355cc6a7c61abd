#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "base/interval.hpp"
#include "base/mesh.hpp"
#include "formula/graph.hpp"
#include "problem/boundary.hpp"

namespace pide {

/// One formula per field; empty where the problem has no such term.
using Formulas = std::vector<formula::Expr>;

/// One interval of values per field.
using Ranges = std::vector<Interval>;

/// As numbers whose elementwise maximum, over ranks for instance, is the union of the ranges.
[[nodiscard]] std::vector<double> pack_ranges(const Ranges& ranges);
[[nodiscard]] Ranges unpack_ranges(std::span<const double> packed);

/// u_t + Σ_d ∂_d A_d = ∇·(κ ∇B) + S with its data, parsed and checked.
/// The formulas' variables are the fields, then x, y, z and t.
struct Problem {
  Mesh mesh;
  std::vector<std::string> fields;
  formula::Graph graph;
  std::array<Formulas, max_dimension> flux;  ///< A_d
  Formulas diffusion;                        ///< B
  Formulas diffusivity;                      ///< B', which integrate_diffusivity() turns into B
  Formulas conductivity;                     ///< κ
  Formulas source;                           ///< S
  Formulas initial;
  Formulas exact;
  std::array<std::vector<Boundary>, side_names.size()> boundaries;  ///< None on periodic sides.
  Ranges bounds;                                                    ///< Empty if none are set.

  [[nodiscard]] int field_count() const { return static_cast<int>(fields.size()); }
  [[nodiscard]] int position_slot(int axis) const { return field_count() + axis; }
  [[nodiscard]] int time_slot() const { return field_count() + max_dimension; }

  [[nodiscard]] bool uses(std::span<const formula::Expr> formulas, int slot) const;
  [[nodiscard]] bool uses_fields(std::span<const formula::Expr> formulas) const;
  [[nodiscard]] bool uses_position(std::span<const formula::Expr> formulas) const;

  /// The sides that are not periodic.
  [[nodiscard]] std::vector<Side> sides() const;
  [[nodiscard]] bool has_boundary(Side side, BoundaryKind kind) const;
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
  void confine(Formulas& formulas);
  /// The values that they then see while the fields are within `ranges`.
  [[nodiscard]] Ranges seen_by_formulas(Ranges ranges) const;
};

}  // namespace pide
