#pragma once

#include "base/archive.hpp"
#include "control/error_weights.hpp"
#include "control/state_bounds.hpp"
#include "control/tuning.hpp"

namespace pide {

/// What is known when a step is chosen.
struct Situation {
  double time;
  Stepping stepping;
  bool is_adaptive;  ///< Whether the integrator estimates all its errors.
  const StateBounds& bounds;
  const Tuning& tuning;
  const ErrorWeights& weights;
  bool is_leap = false;  ///< Then only its end matters.

  [[nodiscard]] Situation under(Stepping other) const {
    return {time, other, estimates_all_errors(other), bounds, tuning, weights, is_leap};
  }
};

/// A step that has been taken, and is yet to be accepted.
struct Trial {
  Interval times;
  const double* before;  ///< The fields, one array each.
  const double* after;
  const double* kept_stage;  ///< Null unless the step has kept one.
  const Statistics& now;
  /// For each stage and then for the end: the rates of the ODEs, and the other coupled globals.
  std::span<const double> globals{};
  double ode_change = 0;  ///< As a part of how far they have come.
};

/// One reason for which a step cannot be longer. Its calls are collective.
class StepLimit {
 public:
  StepLimit() = default;
  StepLimit(const StepLimit&) = delete;
  StepLimit& operator=(const StepLimit&) = delete;
  virtual ~StepLimit() = default;

  /// The longest step from now.
  [[nodiscard]] virtual double propose(const Situation& /*situation*/) { return infinity; }
  /// The longest that the trial should have been. That rejects it if it is below `step_safety`
  /// of it, and else limits the next. 0 says that it was too long to tell.
  [[nodiscard]] virtual double review(const Situation& /*situation*/, const Trial& /*trial*/) {
    return infinity;
  }
  virtual void keep(const Archive& /*archive*/) {}
};

}  // namespace pide
