#pragma once

#include <map>
#include <string>
#include <utility>

#include "analysis/data_steps.hpp"
#include "analysis/time_events.hpp"
#include "base/checkpoint.hpp"
#include "control/crossing_error.hpp"
#include "control/field_scales.hpp"
#include "control/long_steps.hpp"
#include "control/method_choice.hpp"
#include "control/source_error.hpp"
#include "control/state_bounds.hpp"
#include "control/steady_search.hpp"
#include "control/step_size.hpp"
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
    Conductivities conductivity;
    Tolerances tolerances{};
    /// Absent if the integrator has an error estimate of its own.
    std::optional<EmbeddedPair> embedding{};
    bool seeks_steady_state = false;  ///< Then the run has no end time.
    codegen::Target kernel{};         ///< For the rates that are sampled.
  };
  /// How a step went.
  struct Trial {
    double end;           ///< By the integrator's clock.
    bool failed;          ///< It found no step that passed its own error test.
    double suggested_dt;  ///< Infinite unless it estimated the error.
    const double* fields_before;
    const double* fields;
    const double* kept_stage;
    bool is_inaccurate = false;  ///< Whether it failed by that test alone, and at its only attempt.
    int stages = 0;
  };
  enum class Decision { accept, reject, give_up };

  StepControl(const Problem& problem, const Box& patch, Validity& validity, Setting setting,
              const Reduce& reduce);
  StepControl(const StepControl&) = delete;
  StepControl& operator=(const StepControl&) = delete;
  ~StepControl() = default;

  /// Collective, as are resume(), review() and follow().
  void start(const double* fields, const Statistics& now);
  /// A step depends only on the fields and on these records. The counts that lead to giving up,
  /// and the test for a steady state, start anew.
  void save(Records& records) const;
  void restore(const Records& records);
  void resume(const double* fields, const Statistics& now);

  /// The next step toward `target`.
  const Step& next(double target);
  /// The time after it: exactly its stop, if the integrator got there.
  [[nodiscard]] double time_after(double end) const;
  [[nodiscard]] Decision review(const Trial& trial, const Statistics& now);
  /// Takes note of the fields that an accepted step has left.
  void follow(const double* fields_before, const double* fields, const Statistics& now);

  /// Whether the bounds and the tuning are new since this was last asked.
  [[nodiscard]] bool take_change() { return std::exchange(has_changed_, false); }
  [[nodiscard]] const StateBounds& bounds() const { return bounds_; }
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  [[nodiscard]] Discretisation discretisation() const;
  /// What the user set that is unsafe within the bounds, as a warning for each option.
  [[nodiscard]] std::map<std::string, std::string> warnings() const;
  [[nodiscard]] const std::vector<double>& scales() const { return scales_.widest(); }
  /// The step where neither the data in time nor an error estimate shortens it.
  [[nodiscard]] double usual_dt() const {
    return std::min(stable_step(setting_.method, tuning_), longest_);
  }
  /// The longest that the data in time allow at present.
  [[nodiscard]] double data_dt() const { return data_dt_; }
  [[nodiscard]] Integrator integrator() const { return setting_.method.integrator; }
  /// Whether the integrator's own error estimate sets the step.
  [[nodiscard]] bool is_adaptive() const {
    return !setting_.embedding || (choice_ && integrator() != Integrator::projective);
  }
  [[nodiscard]] bool needs_implicit_steps() const { return bounds_.rates.needs_implicit_steps(); }
  [[nodiscard]] bool is_pseudo_transient() const { return is_pseudo_transient_; }
  [[nodiscard]] const std::optional<MethodChoice>& choice() const { return choice_; }
  [[nodiscard]] MethodChoice::Forecast forecast() const;
  [[nodiscard]] bool foresees_change() const {
    return choice_ && choice_->foreseen(forecast()) != integrator();
  }
  [[nodiscard]] const std::optional<SteadySearch>& steady() const { return steady_; }
  [[nodiscard]] bool estimates_error() const { return source_error_.has_value(); }
  [[nodiscard]] bool controls_error() const {
    return (data_steps_ && varies_in_time_) || estimates_error() ||
           (crossing_error_ && crossing_error_->is_needed());
  }
  /// Whether the user has set a step that stability does not allow.
  [[nodiscard]] bool may_be_unstable() const {
    return !is_implicit() && usual_dt() > 1.001 * tuning_.stable_dt;
  }
  /// Whether the last step was too long for a sink that -bounds stops.
  [[nodiscard]] bool sink_overshoots() const { return sink_overshoots_; }
  /// Of the last step that was accepted.
  [[nodiscard]] double last_dt() const { return last_dt_; }
  [[nodiscard]] int last_k() const { return last_k_; }

 private:
  [[nodiscard]] bool is_implicit_forced() const {
    return needs_implicit_steps() && setting_.method.may_be_implicit;
  }
  /// Returns whether that is a change.
  bool use(Integrator integrator);
  void choose();
  [[nodiscard]] double reaction() const {
    return bounds_.rates.reaction * bounds_.rates.max_inverse_capacity();
  }
  [[nodiscard]] double longest_step() const;
  [[nodiscard]] double first_step() const;
  [[nodiscard]] double step_for_data();
  [[nodiscard]] double step_for_growth(double growth) const;
  [[nodiscard]] double step_for_sinks(const Interval& step, const Statistics& now);
  [[nodiscard]] Decision examine(const Trial& trial, const Statistics& now);
  [[nodiscard]] StateBounds fit(const double* fields, const Statistics& now,
                                SampledRates::Scan scan = SampledRates::Scan::paths);
  [[nodiscard]] bool expire(const StateBounds& bounds);
  void adopt(StateBounds bounds);
  [[nodiscard]] bool rates_suffice(const Rates& needed, double dt) const;
  [[nodiscard]] double step_tolerance() const;
  [[nodiscard]] double step_for_crossings(const Trial& trial);
  [[nodiscard]] bool loses_real_waves(const Rates& rates, double dt) const;
  [[nodiscard]] Decision reject();
  void switch_to_time_accurate();
  [[nodiscard]] bool is_negligible(double dt) const;

  [[nodiscard]] bool is_implicit() const { return integrator() == Integrator::implicit; }

  const Problem& problem_;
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
  Ranges reached_;  ///< It and the next are work space for that.
  std::vector<double> crossing_tolerances_;
  std::optional<MethodChoice> choice_;
  std::optional<SteadySearch> steady_;
  BoundsFitter fitter_;
  FluxAnalysis flux_analysis_;
  GrowthLimit growth_limit_;
  BoundedSinks sinks_;

  double time_;
  Ranges before_;  ///< The ranges of the fields at that time.
  FieldScales scales_;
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
  int short_failures_ = 0;  ///< Of implicit steps far shorter than an explicit one.
  bool sink_overshoots_ = false;
  bool continues_ = false;
  bool is_pseudo_transient_ = false;
  double last_dt_ = 0;
  int last_k_ = 0;
};

}  // namespace pide
