// The numbers that kernels take at run time, so that a new step, speed or scale needs no new code.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "analysis/flux_shape.hpp"
#include "kinetic/model.hpp"
#include "kinetic/stencils.hpp"

namespace pide {

/// All that fixes the semi-discrete operator of a problem.
struct Discretisation {
  Model model;
  Advection advection = Advection::weno5;
  Diffusion diffusion = Diffusion::staggered4;
  std::vector<double> scales;  ///< Of each field's variations, which WENO measures against.
  FluxShapes shapes{};  ///< May be left out if all fluxes are convex, and the model is not fdm.
  Ranges bounds{};      ///< That `hybrid` keeps its faces within, if any.
  bool is_resolved =
      false;  ///< Whether diffusion resolves every front, so that no face is troubled.

  bool operator==(const Discretisation&) const = default;
};

/// One explicit update of the state. With Φ_l = λ_l·∇ upwinded and k = −Σ Φ_l f_l − ∇·j + S:
///
///   u'   = u   + dt k
///   f_l' = f_l − dt Φ_l f_l + relax_f (M_l(u) − f_l)
///   j'   = j                + relax_j (−θ_ε² κ ∇r − j)
struct Update {
  double dt = 0;
  double relax_f = 0;
  double relax_j = 0;

  bool operator==(const Update&) const = default;
};

[[nodiscard]] inline Update euler_update(double dt, double epsilon) {
  return {.dt = dt, .relax_f = dt / epsilon, .relax_j = dt / epsilon};
}

/// The first-order IMEX step: transport, then each relaxation implicitly.
[[nodiscard]] inline std::array<Update, 3> imex_updates(double dt, double epsilon) {
  const double relax = dt / (epsilon + dt);
  return {{{.dt = dt}, {.relax_f = relax}, {.relax_j = relax}}};
}

class Parameters {
 public:
  /// `next_time` is that of the state which an update leaves. The weights are those of two
  /// Advances. `since_solve` is the time for which the elliptic fields have been held.
  enum Slot : int {
    time,
    next_time,
    weight,
    second_weight,
    since_solve,
    dt,
    relax_f,
    relax_j,
    parabolic,
    theta_epsilon_squared,
    may_be_troubled,
    first_speed,
    first_third_moment = first_speed + 2 * max_dimension
  };
  /// An end of the local speeds along an axis.
  [[nodiscard]] static int speed(int axis, bool upper) {
    return first_speed + 2 * axis + (upper ? 1 : 0);
  }
  [[nodiscard]] static int third_moment(int d, int e, int g) {
    return first_third_moment + 4 * d + 2 * e + g;
  }
  [[nodiscard]] static int share(int l) { return first_component + per_component * l; }
  [[nodiscard]] static int velocity(int l, int axis) { return share(l) + 1 + axis; }
  [[nodiscard]] static int flux(int l, int axis) { return velocity(l, max_dimension) + axis; }
  [[nodiscard]] static int variation(int l, int axis) { return flux(l, max_dimension) + axis; }
  [[nodiscard]] static int scale(int field) { return share(most_components) + per_field * field; }
  /// It is infinite if there is none.
  [[nodiscard]] static int bound(int field, bool upper) { return scale(field) + (upper ? 2 : 1); }

  /// What follows the first slot of a flux. Each of the first four is a hull of states: a weight,
  /// which is 0 if it is empty, and its two ends. V = first_sign · F + Σ weight · (F − value) over
  /// the sonic points below u, each of which has three slots: weight, u and value. Each extreme of
  /// the speed is a hull of states too, followed by the two ends of its slopes.
  enum FluxSlot : int {
    inflections,
    kinks = 3,
    falling = 6,
    rising = 9,
    moving_extremes = 12,
    first_extreme,
    per_extreme = 5,
    first_sign = first_extreme + per_extreme * FluxShape::most_extremes,
    first_sonic_point
  };
  [[nodiscard]] int of_flux(int field, int axis) const {
    return first_flux_ + (field * max_dimension + axis) * (first_sonic_point + 3 * sonic_points_);
  }
  [[nodiscard]] int sonic_points() const { return sonic_points_; }

  /// What a kernel may assume of a parameter. Terms of weight 0 are left out of it, and it upwinds
  /// by the sign of a velocity.
  enum class Kind { zero, one, above_zero, below_zero, infinite, any };

  void set(const Discretisation& discretisation);
  void set(const Update& update);
  void set_times(double now, double next) {
    values_[time] = now;
    values_[next_time] = next;
  }

  void set_weights(double first, double second) {
    values_[weight] = first;
    values_[second_weight] = second;
  }

  void set_since_solve(double elapsed) { values_[since_solve] = elapsed; }

  [[nodiscard]] std::span<const double> values() const { return values_; }
  /// For each slot. Parameters of the same kinds can share their kernels.
  [[nodiscard]] std::vector<Kind> kinds() const;

 private:
  void set(const FluxShape& shape, int first_slot);

  static constexpr int first_component = first_third_moment + 8;
  static constexpr int per_component = 1 + 3 * max_dimension;
  static constexpr int per_field = 3;
  static constexpr int most_components = 2 * max_dimension + 1;

  std::vector<double> values_;
  int first_flux_ = 0;
  int sonic_points_ = 0;  ///< The most of any flux.
};

}  // namespace pide
