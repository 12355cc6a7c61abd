// Linear stability of the outer step on the slow modes, and of a burst on the fast ones: the
// limits (14) and (15) of docs/method.md.
#pragma once

#include "kinetic/model.hpp"
#include "kinetic/stencils.hpp"

namespace pide {

/// The slow modes of a frozen problem: z(ξ) = −advection · (its symbol) − diffusion · (its symbol).
struct SlowModes {
  double advection = 0;  ///< Σ_d speed_d/h_d
  Interval diffusion;    ///< The least and the greatest κ B' Σ_d 1/h_d².
  /// The share of `advection` that adds to the diffusion. The rest is a margin against overshoots.
  double beside_diffusion = 1;
};

class Stability {
 public:
  /// For a Runge-Kutta method whose order and number of stages are `order`, from 1 to 4. `face` is
  /// the stencil that advects.
  Stability(int order, const Stencil& face, Diffusion diffusion);

  /// C_B, how far the method reaches along the negative axis.
  [[nodiscard]] double real_limit() const;
  /// C_S, the radius of the half disc in the left half-plane on which it is usable.
  [[nodiscard]] double radius() const;
  /// How far it reaches along the ray with this |Im z|/|z|.
  [[nodiscard]] double reach(double dispersion) const;
  /// The maxima of the two symbols' moduli over the wavenumbers.
  [[nodiscard]] double advection_peak() const { return advection_peak_; }
  [[nodiscard]] double diffusion_peak() const { return diffusion_peak_; }

  /// 1/Δt for the longest stable step. Where C_A is 0, for the longest that lets no mode grow by
  /// more than a factor e over `duration`.
  [[nodiscard]] double step_rate(const SlowModes& modes, double duration) const;

 private:
  struct Symbols {
    std::complex<double> advection;
    double diffusion;
  };

  [[nodiscard]] double longest_step(double advection, double diffusion, double growth_rate) const;

  int order_;
  std::vector<Symbols> symbols_;
  double advection_peak_ = 0;
  double diffusion_peak_ = 0;
  /// C_A, the largest stable Courant number; 0 if no step is stable without diffusion.
  double courant_limit_ = 0;
};

/// The longest outer step after bursts of k + 1 inner steps that each multiply the fast modes by
/// `factor`; 0 if they do not damp them.
[[nodiscard]] double longest_projection(double inner_dt, int k, double factor);

}  // namespace pide
