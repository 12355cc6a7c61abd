#pragma once

#include <optional>
#include <span>

#include "control/tuning.hpp"

namespace pide {

/// What the time integrator is to do next.
struct Step {
  Integrator integrator = Integrator::projective;
  double dt = 0;
  int k = 0;
  double inner_dt = 0;  ///< 0 for a step without bursts.
  double spectral_radius = 0;
  Interval smooth = whole_line;     ///< The times at which its stages may take their data.
  std::optional<int> kept_stage{};  ///< The one whose fields the error estimate needs.

  /// For an integrator that estimates its own error: the part of each field's size that it allows.
  double tolerance = 0;
  std::span<const double> sizes{};
  bool continues = false;  ///< Whether a multistep method may use the steps before.
  bool is_pseudo_transient =
      false;  ///< Whether only the steady state matters, and not the way to it.
};

/// The step that stability allows, or the one that the user set.
[[nodiscard]] double stable_step(const Method& method, const Tuning& tuning);

/// The first of equal steps that cover `times`, none longer than `longest`. If that differs
/// from `last` only by round-off, it is `last`.
[[nodiscard]] Step plan_step(const Method& method, const Tuner& tuner, const Tuning& tuning,
                             const Interval& times, double longest, double last);

}  // namespace pide
