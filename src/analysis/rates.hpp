// How fast a problem can change: the bounds from which its kinetic model and step are chosen.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "problem/problem.hpp"

namespace pide {

struct Rates {
  /// The eigenvalues of A_d', and 0.
  std::array<Interval, max_dimension> speed{{{0, 0}, {0, 0}, {0, 0}}};
  Interval diffusivity;        ///< The eigenvalues of B'.
  double reaction = 0;         ///< The spectral radius of S'.
  double boundary = 0;         ///< The like for flux boundaries that depend on the fields.
  double imaginary_speed = 0;  ///< The imaginary part of an eigenvalue of A_d'.
  double growth = 0;           ///< The greatest real part that an eigenvalue of S' attains.
  /// M', but for the fields that split off. The other rates are for 1, which an empty one means.
  Interval capacity{};
  double parabolic = 0;  ///< The spectral radius of the diffusion that G makes.
  double drift = 0;      ///< Σ_d speed_d/h_d of the transport that it makes.
  /// |Im λ|/|λ| of the shortest waves that B and G make: 0 if they diffuse, and 1 if they disperse.
  double dispersion = 0;

  /// Whether a field may store nothing, or its storage is not its own, so that only implicit steps
  /// serve.
  [[nodiscard]] bool needs_implicit_steps() const {
    return !capacity.empty() && capacity.lo <= 1e-12 * capacity.hi;
  }
  /// What storage multiplies the rates by, at the most and at the least.
  [[nodiscard]] double max_inverse_capacity() const {
    return capacity.empty()
               ? 1
               : min_inverse_capacity() / std::max(capacity.lo * min_inverse_capacity(), 1e-30);
  }
  [[nodiscard]] double min_inverse_capacity() const {
    return capacity.hi > 0 ? 1 / capacity.hi : 1;
  }
  /// With storage. Where that vanishes nothing grows, since the field follows the others at once.
  [[nodiscard]] double growth_rate() const {
    return growth * std::min(max_inverse_capacity(), 1e3 * min_inverse_capacity());
  }

  /// Beyond a part of the fastest speed.
  [[nodiscard]] bool has_complex_speeds(double tolerance) const {
    return imaginary_speed >
           tolerance * std::ranges::max(speed, {}, &Interval::magnitude).magnitude();
  }
  [[nodiscard]] double max_diffusivity() const { return std::max(diffusivity.hi, 0.0); }
  [[nodiscard]] double min_diffusivity() const {
    return std::clamp(diffusivity.lo, 0.0, max_diffusivity());
  }

  /// A step need only damp what decays, but must follow what grows, however small that still is.
  [[nodiscard]] double weighted_growth() const { return 10 * growth; }
  [[nodiscard]] double pace_of_source() const { return std::max(reaction, weighted_growth()); }

  /// As numbers whose elementwise maximum, over ranks for instance, is the union of the bounds.
  enum Place {
    first_speed = 0,
    first_diffusivity = 2 * max_dimension,
    reaction_place = first_diffusivity + 2,
    boundary_place,
    imaginary_place,
    growth_place,
    first_capacity,
    parabolic_place = first_capacity + 2,
    drift_place,
    dispersion_place,
    packed_size
  };
  static constexpr std::array<const char*, packed_size> names{"backward_speed_x",
                                                              "forward_speed_x",
                                                              "backward_speed_y",
                                                              "forward_speed_y",
                                                              "backward_speed_z",
                                                              "forward_speed_z",
                                                              "minus_least_diffusivity",
                                                              "diffusivity",
                                                              "reaction",
                                                              "boundary",
                                                              "imaginary_speed",
                                                              "growth",
                                                              "minus_least_capacity",
                                                              "capacity",
                                                              "parabolic",
                                                              "drift",
                                                              "dispersion"};
  using Packed = std::array<double, packed_size>;
  [[nodiscard]] Packed pack() const;
  [[nodiscard]] static Rates unpack(std::span<const double> packed);
  void include(const Rates& other);

  /// Whether a model made for these rates still serves `other`, which may be `slack` times higher.
  [[nodiscard]] bool covers(const Rates& other, double slack) const;
  /// The same for the stability of an explicit step, as far as storage and G decide it.
  [[nodiscard]] bool covers_step(const Rates& other, double slack = 1, double capacity_slack = 1,
                                 double margin = 0) const;
};

/// A part of the equation whose Jacobian sets a rate.
struct Term {
  enum class Kind { flux, diffusion, source };

  Kind kind = Kind::flux;
  int axis = 0;
  Formulas formulas;
};

/// The terms whose Jacobian is full (`coupled`), or those where some order of the fields makes it
/// triangular, so that its eigenvalues are its diagonal.
[[nodiscard]] std::vector<Term> terms_of(const Problem& problem, bool coupled);

/// Those of the driving globals on which they, or the values on a side, may depend.
[[nodiscard]] Globals globals_in_rates(const Problem& problem);

/// Whether they depend neither on the fields nor on time.
[[nodiscard]] bool has_fixed_rates(const Problem& problem);

}  // namespace pide
