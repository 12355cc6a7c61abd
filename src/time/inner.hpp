#pragma once

#include "pide/projective.hpp"
#include "time/fused.hpp"

namespace pide {

/// The inner integrator, as the outer methods see it: the user's Burst, or else Euler steps on the
/// TS's right-hand side.
class InnerIntegrator {
 public:
  InnerIntegrator(TS ts, const ProjectiveSettings& settings, const Burst& burst,
                  const FusedStage& fused)
      : ts_(ts), steps_(settings.k + 1), dt_(settings.inner_dt), burst_(burst), fused_(fused) {}

  /// The time that a burst covers.
  [[nodiscard]] double duration() const { return steps_ * dt_; }

  /// A step's first burst. Returns the damped state: `spare`, or `state` if bursts take no time.
  [[nodiscard]] Vec damp(double time, Vec state, Vec spare, Vec slope) const;

  /// A burst for its slope alone. It may overwrite `stage`.
  void find_slope(double time, Vec stage, Vec slope) const;

  /// Whether combine() takes one pass, and leaves its `slope` alone.
  [[nodiscard]] bool is_fused() const { return fused_ != nullptr; }
  /// A burst, and combinations of its slope. Unless it is fused, one may overwrite `stage`.
  void combine(double time, Vec stage, Vec slope, std::span<const Combination> combinations) const;

  /// The same if it is fused, with the state after the burst in `damped` unless that is null.
  void fuse(double time, Vec stage, Vec damped, std::span<const Combination> combinations) const {
    fused_(time, stage, damped, combinations);
  }

  /// Advances `state` by `span`, at most one duration, with Euler steps alone.
  void advance_by_euler(double time, double span, Vec state, Vec slope) const;

 private:
  void euler_step(double time, double dt, Vec from, Vec to, Vec slope) const;

  TS ts_;
  int steps_;
  double dt_;
  const Burst& burst_;
  const FusedStage& fused_;
};

}  // namespace pide
