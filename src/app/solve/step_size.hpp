#pragma once

#include <cmath>

#include "app/solve/time_stepper.hpp"
#include "kinetic/tuning.hpp"
#include "problem/switches.hpp"

namespace pide {

/// Chooses each step from the stable one, the error estimate and the next time to land on.
class StepSize {
 public:
  /// All that one choice remembers of the last.
  struct Memory {
    double last = 0;
    double cap = infinity;        ///< After a failed step; it doubles with each good one.
    double suggested = infinity;  ///< By the error estimate.
  };

  /// `pace` is the longest step that follows the problem's data.
  StepSize(const Method& method, const Tuner& tuner, double pace)
      : method_(method), tuner_(tuner), pace_(pace) {}

  /// The step where nothing else holds it back.
  [[nodiscard]] double usual(const Tuning& tuning) const;
  [[nodiscard]] Step next(const Tuning& tuning, double time, double target);

  void accept(double suggested, bool lands) {
    memory.cap *= 2;
    // A step that was cut short to land says little about the next.
    if (!lands || memory.last > 0.1 * memory.suggested || std::isinf(memory.suggested))
      memory.suggested = suggested;
  }

  Memory memory;

 private:
  const Method& method_;
  const Tuner& tuner_;
  double pace_;
};

/// The longest step that follows a problem's sources and data; infinite if stability alone decides.
[[nodiscard]] double pace_of(const Problem& problem, const Method& method, const Ranges& data,
                             const Interval& span, const Switches& switches);

}  // namespace pide
