// Chooses what the user left open: wave speeds, θ, ε, K and the step.
#pragma once

#include "analysis/flux_shape.hpp"
#include "analysis/rates.hpp"
#include "kinetic/coefficients.hpp"
#include "kinetic/method.hpp"
#include "kinetic/stability.hpp"

namespace pide {

struct Tuning {
  ModelParameters parameters;
  Model model;
  bool bursts = false;  ///< If not, each stage is one evaluation of the system or of its limit.
  /// Whether diffusion resolves every front, so that `hybrid` needs no test.
  bool resolves_fronts = false;
  int k = 0;
  double inner_dt = 0;
  double fast_factor = 0;      ///< |τ|, what an inner step leaves of a fast mode.
  double stable_dt = 0;        ///< The longest stable step; infinite if nothing moves.
  double plain_dt = 0;         ///< The same without bursts.
  double slow_dt = 0;          ///< The limit that the slow modes alone set.
  double stretched_dt = 0;     ///< The same with seven stages; 0 unless those serve, and gain.
  double transport_dt = 0;     ///< The same without the source.
  double advective_dt = 0;     ///< The limit that advection and dispersion set for prkc.
  double spectral_radius = 0;  ///< Of the slow modes.
  double least_spectral_radius = 0;  ///< The same where the most is stored.

  /// Inner steps per unit time and stage.
  [[nodiscard]] double work() const { return (bursts ? k + 1 : 1) / stable_dt; }
};

/// The step that stability allows, or the one that the user set.
[[nodiscard]] double stable_step(const Method& method, const Tuning& tuning);

class Tuner {
 public:
  /// `conductivity` is the range of κ over the domain, and `duration` the length of the run.
  Tuner(const Problem& problem, const Method& method, const Conductivities& conductivity,
        double duration);

  /// For another integrator of the same order.
  void use(Stepping stepping) { method_.stepping = stepping; }

  [[nodiscard]] Tuning tune(const Rates& rates) const;

  /// The K for a step of prkc, which may be far longer than the tuned K allows.
  [[nodiscard]] int k_for(const Tuning& tuning, double dt) const;

  /// Without the features whose shocks diffusion resolves at these rates.
  [[nodiscard]] FluxShapes unresolved(FluxShapes shapes, const Rates& rates) const;

  /// By the subcharacteristic condition (4).
  [[nodiscard]] Interval needed_speeds(const Rates& rates, double theta, int axis) const;

 private:
  [[nodiscard]] Tuning tune(const Rates& rates, double theta) const;
  [[nodiscard]] bool resolves_fronts(const Rates& rates) const;
  [[nodiscard]] double rate_factor(const Rates& rates) const;
  [[nodiscard]] Rates for_model(Rates rates) const;
  [[nodiscard]] ModelParameters choose_speeds(const Rates& rates, double theta) const;
  [[nodiscard]] SlowModes slow_modes(const Rates& rates, const ModelParameters& parameters) const;
  void choose_burst(Tuning& tuning, double slow_dt) const;

  Mesh mesh_;
  Method method_;
  Stability stability_;
  Conductivities conductivity_;
  double duration_;
  Interval conductance_{0, 0};  ///< Σ_d κ_d/h_d²
  double least_theta_ = 0;
  bool diffuses_;
  bool has_parabolic_flux_;
  bool may_stretch_;
  std::array<bool, max_dimension> advects_{};
  std::array<Interval, max_dimension> possible_{whole_line, whole_line, whole_line};  ///< Speeds.
};

/// A model with the parts that a run's state has, which follow from the form of the equation and
/// not from its data. In the limit only u is left.
[[nodiscard]] Model stored_model(const Problem& problem, const Method& method, double duration);

}  // namespace pide
