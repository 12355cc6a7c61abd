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
#include "control/step_limit.hpp"

namespace pide {

class CrossingError final : public StepLimit {
 public:
  /// `data` are the ranges of the initial and boundary data.
  CrossingError(const Problem& problem, const Box& patch, Ranges data, const Interval& span,
                Reduce reduce);

  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  void keep(const Archive& whole) override;
  [[nodiscard]] bool is_needed() const;

 private:
  struct Source {
    int field;
    std::vector<NarrowFeatures> arguments;  ///< For each field in which it may have some.
    formula::IntervalProgram program;       ///< S, and ∂²S/∂u² by each of those.
    formula::IntervalProgram breaks;        ///< Its jumps and kinks.
    /// Whether it has one in a field that only the flow carries, and in any other.
    std::array<bool, 2> is_narrow{};
  };

  /// Only the sources that have a narrow feature within the ranges so far will be examined.
  void widen_to(const Ranges& ranges);
  [[nodiscard]] bool is_examined(const Source& source) const;
  /// The mean of the worst field, which is 1 at tolerance.
  [[nodiscard]] double error(const Trial& trial, const ErrorWeights& weights);
  [[nodiscard]] double sum_over(Source& source, const Index& first, int n, double tolerance);
  [[nodiscard]] double bound_over(Source& source, const Index& first, int n);
  [[nodiscard]] bool chatters(int field, const Index& cell);

  const Problem& problem_;
  Interval span_;
  Ranges data_;
  Ranges ranges_;
  /// Then what the flow alone sweeps across a feature is resolved as well in time as in space.
  bool follows_flow_ = true;
  Reduce reduce_;
  std::vector<Source> sources_;
  formula::IntervalProgram values_;
  FieldValues start_;
  FieldValues end_;
  double dt_ = 0;
  Region region_;
  std::vector<double> sums_;
  std::vector<double> distances_;  ///< The largest |Δu| of each field in a run of cells.
};

}  // namespace pide
