#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "app/solve/envelope.hpp"
#include "app/solve/repair.hpp"
#include "app/solve/state.hpp"
#include "app/solve/step_size.hpp"
#include "io/output/checkpoint.hpp"

namespace pide {

/// The state of a run, and how it advances: a step stands only if it stays in the envelope for
/// which the model and the step were tuned, and is otherwise taken again.
class Solver {
 public:
  struct Hooks {
    std::function<Request()> request;  ///< This rank's, asked after each step.
    /// After each step that stands. Returns the next time to land on, or nothing to stop.
    std::function<std::optional<double>()> on_step;
  };
  using Warn = std::function<void(const std::string& topic, const std::string& text)>;

  /// Collective, as is all that follows but the getters. Tunes the method for `state`, which holds
  /// the fields at the start or what `checkpoint` stored.
  Solver(Problem& problem, const Grid& grid, const Settings& settings, State& state,
         const std::optional<Checkpoint>& checkpoint, Profile& profile, Warn warn);

  /// Completes the kinetic state, and allocates the work vectors.
  void set_up();
  /// Takes steps toward `target`, if any, until the hook says to stop. After a breakdown the state
  /// has the last good fields.
  void advance(std::optional<double> target, const Hooks& hooks);

  /// Fills in a checkpoint's moment, and the records that the constructor reads back.
  void save(Checkpoint& checkpoint) const;

  [[nodiscard]] Moment moment() const { return moment_; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] const Observation& observation() const { return observation_; }
  [[nodiscard]] const std::vector<double>& initial_mass() const { return initial_mass_; }
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  [[nodiscard]] int parts() const { return method_.is_limit() ? 1 : tuning_.model.parts(); }
  [[nodiscard]] double usual_dt() const { return step_size_.usual(tuning_); }
  [[nodiscard]] double last_dt() const { return last_dt_; }
  [[nodiscard]] int last_k() const { return last_k_; }
  [[nodiscard]] bool adaptive() const { return stepper_.adaptive(); }
  [[nodiscard]] TimeStepper::Counts counts() const { return stepper_.counts(); }
  [[nodiscard]] std::int64_t rejected_steps() const { return rejected_steps_; }
  [[nodiscard]] std::int64_t reductions() const { return reduction_.count(); }
  [[nodiscard]] KineticOperator& kinetic() { return *kinetic_; }
  [[nodiscard]] const KineticOperator& kinetic() const { return *kinetic_; }

 private:
  Ranges data_ranges(const std::optional<Checkpoint>& checkpoint);
  void start();
  void resume(const Checkpoint& checkpoint);
  void adopt(const Envelope& envelope);
  void add_equilibrium(double weight);
  [[nodiscard]] double* fields() const { return state_.fields().data(); }

  void prepare_step(double target);
  bool judge(const TimeStepper::Outcome& outcome, Request request);
  void accept(const Observation& now, double time, std::optional<Envelope> envelope);
  void take_back(const std::optional<Envelope>& wider);
  [[nodiscard]] bool is_negligible(double dt) const;
  void keep_within_bounds();
  void check_validity();

  const Problem& problem_;
  const Grid& grid_;
  const Settings& settings_;
  State& state_;
  Profile& profile_;
  Warn warn_;
  Reduction reduction_;
  Ranges data_;  ///< Of the initial and boundary data.
  Validity validity_;
  std::unique_ptr<KineticOperator> kinetic_;
  TimeStepper stepper_;
  Method method_;
  Tuner tuner_;
  Switches switches_;
  double pace_;

  bool keeps_its_range_;
  std::vector<double> scales_;  ///< The widest range of each field so far.
  StepSize step_size_;
  Survey survey_;
  EnvelopeFitter fitter_;
  Repair repair_;

  Moment moment_;
  Observation observation_;
  Ranges before_;
  Envelope envelope_;
  Tuning tuning_;

  std::vector<double> initial_mass_;
  Step step_;
  double target_ = 0;  ///< As the hook gave it.
  double stop_ = 0;    ///< That, or a switch before it.
  double last_dt_ = 0;
  int last_k_ = 0;
  int retries_ = 0;
  std::int64_t rejected_steps_ = 0;
  bool has_kinetic_parts_ = false;
};

}  // namespace pide
