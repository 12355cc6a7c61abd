#pragma once

#include <vector>

#include "problem/problem.hpp"

namespace pide {

/// The times at which a flux, source or boundary jumps, as `t > 10` or `floor(t)` make it. Steps
/// land on them and see only one side, so that what a pump or a shower adds is exact.
class Switches {
 public:
  Switches(const Problem& problem, const Interval& span);

  [[nodiscard]] bool any_in(const Interval& times) const;
  /// The first switch after `time`; infinite if there is none.
  [[nodiscard]] double after(double time) const;
  /// `target`, or a switch on the way to it.
  [[nodiscard]] double first_stop(double time, double target) const;
  /// The times strictly between the switches on either side of a step from `time`.
  [[nodiscard]] Interval between(double time) const;

 private:
  std::vector<double> times_;
};

}  // namespace pide
