#pragma once

#include <optional>
#include <span>

#include "control/tuning.hpp"

namespace pide {

/// What the time integrator is to do next.
struct Step {
  Stepping stepping = Stepping::projective;
  double dt = 0;
  int k = 0;
  double inner_dt = 0;  ///< 0 for a step without bursts.
  double spectral_radius = 0;
  double least_spectral_radius = 0;  ///< The same where the most is stored.
  Interval smooth = whole_line;      ///< The times at which its stages may take their data.
  std::optional<int> kept_stage{};   ///< The one whose fields the error estimate needs.
  bool has_seven_stages = false;     ///< In place of the four of prk4.

  bool lands = false;      ///< Whether it ends on a frame, an event or the end.
  bool continues = false;  ///< Whether no event and no other method lies between it and the last.
};

/// What a step has taken.
struct Work {
  double sweeps = 0;
  double solves = 0;
  double local_solves = 0;  ///< Cell by cell.
  double jacobians = 0;
  double elliptic_sweeps = 0;  ///< Those that are no stage of a split step.
};

/// How it went, as far as the integrator can tell.
struct Outcome {
  enum class Result { done, inaccurate, failed };

  Result result = Result::done;
  double end = 0;                  ///< By the integrator's clock.
  double suggested_dt = infinity;  ///< Unless it estimated the error.
  Work work{};
  std::span<const double> turnovers{};  ///< After a leap: see SteadySearch.
};

/// The first of equal steps that cover `times`, none longer than `longest`. If that differs
/// from `last` only by round-off, it is `last`.
[[nodiscard]] Step plan_step(const Method& method, const Tuner& tuner, const Tuning& tuning,
                             const Interval& times, double longest, double last);

}  // namespace pide
