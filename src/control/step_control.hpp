#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "control/crawl.hpp"
#include "control/crossing_error.hpp"
#include "control/envelope.hpp"
#include "control/global_errors.hpp"
#include "control/method_choice.hpp"
#include "control/source_error.hpp"
#include "control/steady_search.hpp"
#include "control/step_size.hpp"
#include "control/survey.hpp"

namespace pide {

/// Chooses each step as the least that a list of limits allows, and lets them review it.
class StepControl {
 public:
  struct Setting {
    Method method;
    Interval span;  ///< Of the whole run.
    double start;   ///< Of this part of it.
    Ranges data;    ///< Of the initial and boundary data.
    Conductivities conductivity;
    Tolerances tolerances{};
    /// The default of a named method whose order is too low to follow the error in space.
    std::optional<double> fixed_tolerance{};
    /// Absent if a named integrator has an error estimate of its own.
    std::optional<EmbeddedPair> embedding{};
    bool seeks_steady_state = false;  ///< Then the run has no end time.
    codegen::Target kernel{};         ///< For what looks at every cell.
  };
  enum class Decision { accept, reject, give_up, crawl };

  /// `exchange` must give `stencil_reach` ghosts.
  StepControl(const Problem& problem, const Box& patch, Setting setting, const Exchange& exchange,
              const Reduce& reduce);
  StepControl(const StepControl&) = delete;
  StepControl& operator=(const StepControl&) = delete;
  ~StepControl() = default;

  /// Collective, as are resume(), review() and follow().
  void start(const double* fields, const Statistics& now);
  /// A step depends only on the fields and on these records. What leads to giving up starts anew.
  void keep(const Archive& archive);
  void resume(const double* fields, const Statistics& now);

  /// The next step toward `target`.
  const Step& next(double target);
  /// The time after it: exactly its stop, if the integrator got there.
  [[nodiscard]] double time_after(double end) const;
  /// What the clock shows if it is accepted.
  [[nodiscard]] double clock_after(const Interval& times) const;
  /// Whether the statistics of that step need the sampled rates. An implicit one does now and then.
  [[nodiscard]] bool wants_rates(const Outcome& outcome) const;
  [[nodiscard]] Decision review(const Trial& trial, const Outcome& outcome);
  /// Takes note of an accepted step, with the fields as they are within their bounds.
  void follow(const Trial& trial);

  [[nodiscard]] Envelope& envelope() { return envelope_; }
  [[nodiscard]] const Envelope& envelope() const { return envelope_; }
  [[nodiscard]] const ErrorWeights& weights() const { return weights_; }
  [[nodiscard]] const Method& method() const { return setting_.method; }
  /// Whether the integrator's own error estimate sets the step.
  [[nodiscard]] bool is_adaptive() const {
    return !setting_.embedding || (choice_ && estimates_all_errors(method().stepping));
  }
  /// The step where neither the data in time nor an error estimate shortens it.
  [[nodiscard]] double usual_dt() const {
    return std::min(envelope_.stable_dt(), forcing_.longest(method().stepping));
  }
  /// Whether anything but stability can limit an explicit step.
  [[nodiscard]] bool controls_error() const {
    return !method().dt && (forcing_.varies_in_time() || source_error_ || global_errors_ ||
                            crossings_->is_needed());
  }
  [[nodiscard]] bool keeps_stages() const { return source_error_.has_value(); }
  [[nodiscard]] bool is_leaping() const { return steady_ && steady_->is_leaping(); }
  /// Whether implicit steps must be of one step each, and A-stable.
  [[nodiscard]] bool needs_one_step_method() const;
  [[nodiscard]] const std::optional<MethodChoice>& choice() const { return choice_; }
  [[nodiscard]] const MethodChoice::Forecast& forecast() const { return forecast_; }
  [[nodiscard]] const std::optional<SteadySearch>& steady() const { return steady_; }
  [[nodiscard]] const std::optional<GlobalErrors>& global_errors() const { return global_errors_; }
  [[nodiscard]] const SinkLimit& sinks() const { return sinks_; }
  /// Of the last step that was accepted.
  [[nodiscard]] double last_dt() const { return last_dt_; }
  [[nodiscard]] int last_k() const { return last_k_; }

 private:
  [[nodiscard]] Situation situation() const;
  [[nodiscard]] Decision judge(const Trial& trial, const Outcome& outcome);
  [[nodiscard]] Decision cut();
  [[nodiscard]] double first_step() const;
  [[nodiscard]] double opening_step() const;
  [[nodiscard]] bool is_negligible(double dt) const;
  [[nodiscard]] double growth_over_run() const;
  void look_ahead();
  /// Returns whether that is a change.
  bool use(Stepping stepping);

  const Problem& problem_;
  Setting setting_;

  WorkModel work_;
  ErrorWeights weights_;
  Survey survey_;

  ForcingLimit forcing_;
  Envelope envelope_;
  GrowthLimit growth_;
  SinkLimit sinks_;
  RealWavesLimit real_waves_;
  std::optional<SourceError> source_error_;
  std::optional<CrossingError> crossings_;
  std::optional<GlobalErrors> global_errors_;
  std::optional<SteadySearch> steady_;
  std::vector<StepLimit*> limits_;  ///< Those that apply, in the order in which they review.

  std::optional<MethodChoice> choice_;
  MethodChoice::Forecast forecast_;
  Crawl crawl_;

  double time_;
  Step step_;
  double stop_ = 0;              ///< Its target, or an event before that.
  double cap_ = infinity;        ///< By the reviews. It at most doubles with each good step.
  double suggested_ = infinity;  ///< By the integrator's estimate.
  bool continues_ = false;
  double last_dt_ = 0;
  int last_k_ = 0;
};

}  // namespace pide
