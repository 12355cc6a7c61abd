// What the formulas of the scheme are written in: arrays, parameters and the problem's terms.
#pragma once

#include <vector>

#include "codegen/kernel.hpp"
#include "kinetic/coefficients.hpp"
#include "kinetic/parameters.hpp"
#include "problem/boundary_state.hpp"
#include "problem/point.hpp"
#include "problem/waves.hpp"

namespace pide {

/// The arrays of a sweep. Those up to `slope` are windows, whose components are numbered as a
/// state's. `held` has what split steps keep of the elliptic fields, and what sites supply. The
/// last four are those of two Advances, over the patch.
enum class Array {
  state,
  next,
  fluxes,
  x_faces,
  y_faces,
  z_faces,
  slope,
  coefficients,
  x,
  y,
  z,
  held,
  start,
  second_start,
  result,
  second_result
};

[[nodiscard]] constexpr int number_of(Array array) { return static_cast<int>(array); }

inline constexpr int window_count = number_of(Array::slope) + 1;
inline constexpr int array_count = number_of(Array::second_result) + 1;

[[nodiscard]] constexpr Array along(Array first, int axis) {
  return static_cast<Array>(number_of(first) + axis);
}

using Assignments = std::vector<codegen::Assignment>;

class Symbols {
 public:
  /// For parameters of the same kinds as these.
  Symbols(const Problem& equation, const Coefficients& coefficients,
          const Discretisation& discretisation, const Parameters& parameters);
  Symbols(const Symbols&) = delete;
  Symbols& operator=(const Symbols&) = delete;
  ~Symbols() = default;

  [[nodiscard]] Value parameter(int slot);
  [[nodiscard]] int sign_of(int slot) const;

  /// Of a field, if it has one on that side.
  [[nodiscard]] std::optional<Value> bound(int field, bool upper);
  /// Whether the scheme is `hybrid`, and must look for troubled faces.
  template <class Scheme>
  [[nodiscard]] bool tests(Scheme scheme) const {
    return scheme == Scheme::hybrid && sign_of(Parameters::may_be_troubled) != 0;
  }
  /// Whether it is linear, if only because no face can be troubled.
  [[nodiscard]] bool is_stencil(Advection scheme) const {
    return is_linear(scheme) || (scheme == Advection::hybrid && !tests(scheme));
  }
  [[nodiscard]] bool has_linear_diffusion(int field) const {
    return is_proportional(problem, problem.diffusion, field);
  }
  /// The greatest speed of the model along an axis.
  [[nodiscard]] Value fastest(int axis);
  [[nodiscard]] const Coefficients& coefficients() const { return coefficients_; }
  [[nodiscard]] const Media& media() const { return coefficients_.media().value(); }

  [[nodiscard]] Value read(Array array, int part, int field);
  [[nodiscard]] Value u(int field) { return read(Array::state, Model::u, field); }
  /// An assignment to the cell that lies `cells` along an axis.
  [[nodiscard]] codegen::Assignment write(Array array, int part, int field, const Value& value,
                                          int axis = 0, int cells = 0);

  [[nodiscard]] Value metric(int axis, Metric which);
  /// κ where j_axis lives.
  [[nodiscard]] Value conductivity(int axis, int field);
  /// The Passage of a field through the face below the cell.
  [[nodiscard]] Value passage(int axis, int field);
  /// What the sites add to its slope.
  [[nodiscard]] Value supply(int field);
  /// The cell's centre, with the fields of an array, at the time in a slot.
  [[nodiscard]] Point cell(Array array, Parameters::Slot time);

  [[nodiscard]] Value source(int field);

  /// The face below the cell, with no fields: a little to one side, or for a `side` of 0 on it.
  [[nodiscard]] Point face(int axis, int side);
  /// Next to a side, as seen from the edge cell. Its place still has that cell's fields.
  [[nodiscard]] HalfCell half_cell(Side side, Array array, Parameters::Slot time);
  /// One of the parameters of a field's flux along an axis.
  [[nodiscard]] Value of_flux(int field, int axis, int slot) {
    return parameter(parameters_.of_flux(field, axis) + slot);
  }

  /// M_l = share · (u − B/θ²) + Σ_d (flux_d A_d + variation_d V_d)
  [[nodiscard]] Value maxwellian(int l, int field, const Point& point);

  const Problem& problem;
  const Model& model;
  const Advection advection;
  const Diffusion diffusion;
  const std::vector<Block> blocks;  ///< That the fluxes couple.
  formula::Graph graph;

 private:
  [[nodiscard]] Value variation(int field, int axis, const Point& point);
  [[nodiscard]] Value magnitude(formula::Expr factor, int axis, const Point& point);

  const Coefficients& coefficients_;
  const Parameters& parameters_;
  std::vector<Parameters::Kind> kinds_;
};

/// Σ weight · values[offset] along an axis.
[[nodiscard]] Value apply(const Stencil& stencil, const Value& values, int axis);

}  // namespace pide
