#pragma once

#include <map>
#include <string>
#include <utility>

#include "control/crossing_error.hpp"
#include "control/data_steps.hpp"
#include "control/source_error.hpp"
#include "control/state_bounds.hpp"
#include "control/step_size.hpp"
#include "control/time_events.hpp"
#include "kinetic/parameters.hpp"

namespace pide {

/// Chooses each step, and accepts or rejects it. A step stands only if its error is within the
/// tolerance, and if it stays within the state bounds for which the method was tuned.
class StepControl {
 public:
  struct Setting {
    Method method;
    Interval span;  ///< Of the whole run.
    double start;   ///< Of this part of it.
    Ranges data;    ///< Of the initial and boundary data.
    Interval conductivity;
    Tolerances tolerances{};
    /// Absent if the integrator has an error estimate of its own.
    std::optional<Embedding> embedding{};
  };
  /// How a step went.
  struct Trial {
    double end;           ///< By the integrator's clock.
    bool failed;          ///< It found no step that passed its own error test.
    double suggested_dt;  ///< Infinite unless it estimated the error.
    const double* fields_before;
    const double* fields;
    const double* kept_stage;
  };
  enum class Verdict { accept, reject, give_up };
  using Records = std::map<std::string, std::vector<double>>;

  StepControl(const Problem& problem, const Box& patch, Validity& validity, Setting setting,
              const Reduce& reduce);
  StepControl(const StepControl&) = delete;
  StepControl& operator=(const StepControl&) = delete;
  ~StepControl() = default;

  /// Collective, as are resume(), review() and follow().
  void start(const double* fields, const Statistics& now);
  /// A step depends only on the fields and on these records.
  void save(Records& records) const;
  void restore(const Records& records);
  void resume(const double* fields, const Statistics& now);

  /// The next step toward `target`.
  const Step& next(double target);
  /// The time after it: exactly its stop, if the integrator got there.
  [[nodiscard]] double time_after(double end) const;
  [[nodiscard]] Verdict review(const Trial& trial, const Statistics& now);
  /// Takes note of the fields that an accepted step has left.
  void follow(const double* fields, const Statistics& now);

  /// Whether the bounds and the tuning are new since this was last asked.
  [[nodiscard]] bool take_change() { return std::exchange(has_changed_, false); }
  [[nodiscard]] const StateBounds& bounds() const { return bounds_; }
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  [[nodiscard]] Discretisation discretisation() const;
  /// What the user set that is unsafe within the bounds, as a warning for each option.
  [[nodiscard]] std::map<std::string, std::string> objections() const;
  [[nodiscard]] const std::vector<double>& scales() const { return scales_; }
  /// The step where neither the data in time nor an error estimate shortens it.
  [[nodiscard]] double usual_dt() const {
    return std::min(stable_step(setting_.method, tuning_), longest_);
  }
  /// The longest that the data in time allow at present.
  [[nodiscard]] double data_dt() const { return data_dt_; }
  [[nodiscard]] bool estimates_error() const { return source_error_.has_value(); }
  [[nodiscard]] bool controls_error() const {
    return (data_steps_ && varies_in_time_) || estimates_error() ||
           (crossing_error_ && crossing_error_->is_needed());
  }
  /// Of the last step that was accepted.
  [[nodiscard]] double last_dt() const { return last_dt_; }
  [[nodiscard]] int last_k() const { return last_k_; }

 private:
  [[nodiscard]] double step_for_data();
  [[nodiscard]] StateBounds fit(const double* fields, const Statistics& now,
                                SampledRates::Scan scan = SampledRates::Scan::paths);
  [[nodiscard]] bool expire(const StateBounds& bounds);
  void adopt(StateBounds bounds);
  [[nodiscard]] bool suffice(const Rates& needed, double dt) const;
  [[nodiscard]] std::vector<double> sizes() const;
  [[nodiscard]] double step_for_crossings(const Trial& trial);
  [[nodiscard]] Verdict reject();
  [[nodiscard]] bool is_negligible(double dt) const;

  Setting setting_;
  Validity& validity_;
  bool varies_in_time_;
  double longest_;
  double relative_tolerance_ = 0;
  Tuner tuner_;
  TimeEvents events_;
  std::optional<DataSteps> data_steps_;
  std::optional<SourceError> source_error_;
  std::optional<CrossingError> crossing_error_;
  BoundsFitter fitter_;
  FluxAnalysis flux_analysis_;

  double time_;
  Ranges before_;               ///< The ranges of the fields at that time.
  std::vector<double> scales_;  ///< The widest range of each field so far.
  StateBounds bounds_;
  std::optional<StateBounds> wider_;  ///< Around a step that left them.
  Tuning tuning_;
  FluxShapes shapes_;
  bool has_changed_ = false;

  Step step_;
  double stop_ = 0;              ///< Its target, or an event before that.
  double cap_ = infinity;        ///< After a failed step; it doubles with each good one.
  double suggested_ = infinity;  ///< By the error estimate.
  double data_dt_ = infinity;
  int retries_ = 0;
  double last_dt_ = 0;
  int last_k_ = 0;
};

}  // namespace pide
