// The error of a step in which the fields cross a jump, a kink or a narrow peak of the source. An
// embedded estimate sees the source only at the stages, and misses what lies between them. This one
// bounds it over all the states between a cell's two ends, Δu apart. It is (21) of docs/method.md:
//
//   error = Δt min( swing of S / 3,  Σ Δu² |∂²S/∂u²| / 2880 )
//
// The first bounds the error of Simpson's rule across a jump. The second holds without jumps and
// kinks, and is that rule's remainder where Δu is the width of a peak.
#pragma once

#include <vector>

#include "analysis/narrow_features.hpp"
#include "control/statistics.hpp"

namespace pide {

class CrossingError {
 public:
  /// The problem's terms must not be extended past -bounds yet.
  CrossingError(const Problem& problem, const Box& patch, const Interval& span, Reduce reduce);

  /// Only the sources that have a narrow feature within the ranges so far will be examined. If the
  /// step `follows_flow`, what the flow alone sweeps across a feature is resolved as well in time
  /// as it is in space, and does not count.
  void widen_to(const Ranges& ranges, bool follows_flow);
  [[nodiscard]] bool is_needed() const;
  /// For a checkpoint.
  [[nodiscard]] std::vector<double> pack() const;
  void unpack(std::span<const double> packed);

  /// Collective. The mean error of the worst field, over that field's tolerance.
  [[nodiscard]] double operator()(const double* start, const double* end, const Interval& step,
                                  std::span<const double> tolerances);

 private:
  struct Source {
    int field;
    std::vector<NarrowFeatures> arguments;  ///< For each field in which it may have some.
    formula::IntervalProgram program;  ///< S, ∂²S/∂u² by each of those, and its jumps and kinks.
    bool is_narrow = false;
  };

  [[nodiscard]] double sum_over(Source& source, const Index& first, int n, double tolerance);
  [[nodiscard]] double bound_over(Source& source, const Index& first, int n);
  [[nodiscard]] bool chatters(int field, const Index& cell);

  const Problem& problem_;
  Interval span_;
  Ranges ranges_;
  bool follows_flow_ = false;
  Reduce reduce_;
  std::vector<Source> sources_;
  formula::IntervalProgram values_;
  FieldValues start_;
  FieldValues end_;
  double dt_ = 0;
  Region region_;
  std::vector<double> distances_;  ///< The largest |Δu| of each field in a run of cells.
};

}  // namespace pide
