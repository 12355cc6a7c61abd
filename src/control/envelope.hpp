#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "control/limits.hpp"
#include "kinetic/parameters.hpp"

namespace pide {

/// The state bounds, and the method as it is tuned for them. It limits a step to the stable one,
/// and fails a step that left the bounds for rates that are too high.
class Envelope final : public StepLimit {
 public:
  Envelope(const Problem& problem, const Method& method, const Interval& span, BoundsFitter fitter,
           Tuner tuner, ForcingLimit& forcing, ErrorWeights& weights);

  void start(const Situation& situation, const double* fields, const Statistics& now);
  [[nodiscard]] double propose(const Situation& situation) override;
  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  void keep(const Archive& archive) override;
  /// After a failed step. Adopts the bounds around it if they allow a step of `shortest`: one that
  /// was much too long leaves values that mean nothing. Returns whether it did.
  [[nodiscard]] bool widen(double shortest);
  void forget_trial() { wider_.reset(); }
  /// Takes note of the fields that an accepted step has left.
  void follow(const Situation& situation, const double* fields, const Statistics& now);
  /// The same at a restart, which may extend the run beyond the time for which the bounds hold.
  void resume(const Situation& situation, const double* fields, const Statistics& now);
  /// Before another stepping,
  void leave_forecast();
  /// and after it.
  void retune();

  /// Whether the bounds and the tuning are new since this was last asked.
  [[nodiscard]] bool take_change() { return std::exchange(has_changed_, false); }
  /// Those that hold the latest fields.
  [[nodiscard]] const StateBounds& bounds() const { return wider_ ? *wider_ : bounds_; }
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  [[nodiscard]] const Tuner& tuner() const { return tuner_; }
  [[nodiscard]] const Ranges& ranges() const { return before_; }
  [[nodiscard]] double stable_dt() const { return stable_step(method_, tuning_); }
  [[nodiscard]] Discretisation discretisation() const;
  [[nodiscard]] const FluxShapes& shapes() const { return shapes_; }

 private:
  [[nodiscard]] StateBounds fit(const Situation& situation, const double* fields,
                                const Statistics& now,
                                SampledRates::Scan scan = SampledRates::Scan::paths);
  [[nodiscard]] bool have_globals_drifted();
  [[nodiscard]] bool expire(const Situation& situation);
  [[nodiscard]] BoundsFitter::Use use() const;
  void adopt(StateBounds bounds);
  [[nodiscard]] bool suffice(const Rates& needed, double dt) const;

  const Problem& problem_;
  const Method& method_;
  double start_;
  BoundsFitter fitter_;
  Tuner tuner_;
  FluxAnalysis flux_analysis_;
  ForcingLimit& forcing_;
  ErrorWeights& weights_;
  Globals in_rates_;

  Ranges before_;     ///< Of the fields at the start of the step.
  Ranges travelled_;  ///< By the globals that drive the fields.
  StateBounds bounds_;
  std::optional<StateBounds> wider_;  ///< Around a step that left them.
  bool suffices_ = true;              ///< Whether it was stable all the same.
  Tuning tuning_;
  FluxShapes shapes_;
  bool has_changed_ = false;
  int retries_ = 0;
};

}  // namespace pide
