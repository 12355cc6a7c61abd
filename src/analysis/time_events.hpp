#pragma once

#include <vector>

#include "analysis/bounded_formula.hpp"

namespace pide {

/// Whether a part of a formula is the same for all states and places in a region.
[[nodiscard]] bool depends_on_time_alone(const Problem& problem, formula::Expr expr,
                                         const Region& region);

/// The times at which a flux, source or boundary jumps, as `t > 10` or `floor(t)` make it. Steps
/// land on them and see only one side, so that what a pump or a shower adds is exact.
class TimeEvents {
 public:
  /// For the rest of a run.
  TimeEvents(const Problem& problem, const Interval& span);

  /// The events on either side of a step from `time`, or infinities. Times must not go back.
  [[nodiscard]] Interval around(double time);
  /// `target`, or an event on the way to it.
  [[nodiscard]] double first_stop(double time, double target);
  /// The times strictly between those two events.
  [[nodiscard]] Interval between(double time);

 private:
  struct Jump {
    BoundedFormula formula;
    Region region;
    double next;
    double last;
  };

  void find_next(Jump& jump, double from) const;

  Interval span_;
  std::vector<Jump> jumps_;
  double last_ = -infinity;
};

}  // namespace pide
