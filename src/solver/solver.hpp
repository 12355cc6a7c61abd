#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "control/ignored_values.hpp"
#include "control/plausibility.hpp"
#include "control/redistribution.hpp"
#include "control/step_control.hpp"
#include "solver/observations.hpp"
#include "solver/state.hpp"
#include "solver/time_stepper.hpp"

namespace pide {

/// The state of a run, and what advances it: the TS takes the steps that StepControl chooses.
class Solver {
 public:
  struct Hooks {
    std::function<Request()> request;  ///< This rank's, asked after each step.
    /// After each accepted step. Returns the next time to land on, or nothing to stop.
    std::function<std::optional<double>()> on_step;
  };

  /// Collective, as is all that follows but the getters. Tunes the method for `state`, which holds
  /// the fields at the start or what `checkpoint` stored.
  Solver(Problem& problem, const Grid& grid, const SolverSettings& settings, State& state,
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
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }
  [[nodiscard]] const std::vector<double>& initial_mass() const { return initial_mass_; }
  /// In the order of observed_names().
  [[nodiscard]] const std::vector<double>& observed() const { return observations_.values(); }
  /// Collective. A component for each derived field.
  [[nodiscard]] OwnedVec derived() { return observations_.derive(fields(), moment_.time); }
  [[nodiscard]] const StepControl& control() const { return control_; }
  [[nodiscard]] const Tuning& tuning() const { return control_.tuning(); }
  [[nodiscard]] int parts() const {
    return settings_.method.is_limit() ? 1 : tuning().model.parts();
  }
  [[nodiscard]] bool adaptive() const { return control_.is_adaptive(); }
  [[nodiscard]] bool is_steady() const {
    return control_.steady() && control_.steady()->progress() == SteadySearch::Progress::found;
  }
  /// Whether it has solved a linear system.
  [[nodiscard]] bool has_solved() const { return stepper_.has_solved(); }
  /// That of the next step.
  [[nodiscard]] std::string method_name() const {
    return integrator_name(settings_, control_.integrator(), control_.is_pseudo_transient());
  }
  /// Each integrator that has taken a step, with its steps.
  [[nodiscard]] const std::map<std::string, std::int64_t>& methods() const { return methods_; }
  [[nodiscard]] TimeStepper::Counts counts() const { return stepper_.counts(); }
  [[nodiscard]] std::int64_t rejected_steps() const { return rejected_steps_; }
  [[nodiscard]] std::int64_t reductions() const { return reduction_.count(); }
  [[nodiscard]] KineticOperator& kinetic() { return *kinetic_; }
  [[nodiscard]] const KineticOperator& kinetic() const { return *kinetic_; }

 private:
  Ranges data_ranges(const std::optional<Checkpoint>& checkpoint);
  [[nodiscard]] GradientRates* make_gradient_rates();
  [[nodiscard]] Exchange make_exchange(std::optional<Halo>& halo, GhostLayer layer);
  [[nodiscard]] Ranges prove_bounds(Problem& problem, const std::optional<Checkpoint>& checkpoint);
  void start();
  void make_consistent();
  [[nodiscard]] std::optional<std::string> obstacle_to_method() const;
  void resume(const Checkpoint& checkpoint);
  /// Returns whether the state bounds were new.
  bool retune();
  void add_equilibrium(double weight);
  [[nodiscard]] double* fields() const { return state_.fields().data(); }

  void prepare_step(double target);
  bool conclude_step(const TimeStepper::Outcome& outcome, Request request);
  void report(const SteadySearch& search);
  void roll_back(bool gives_up);
  void keep_within_bounds();

  const Problem& problem_;
  const Grid& grid_;
  const SolverSettings& settings_;
  State& state_;
  Profile& profile_;
  Warn warn_;
  Reduction reduction_;
  Reduce reduce_ = std::ref(reduction_);
  MaxLoc max_loc_;
  Ranges data_;  ///< Of the initial and boundary data.
  std::optional<Halo> bounds_halo_;
  std::optional<Halo> gradient_halo_;
  Ranges peaks_;   ///< The same, with what lies between the cells of an array.
  Ranges proved_;  ///< The invariants of the equation, whether they are enforced or not.
  Validity validity_;
  std::unique_ptr<KineticOperator> kinetic_;
  TimeStepper stepper_;
  Moment moment_;
  StepControl control_;
  Observations observations_;
  std::optional<GradientRates> gradient_rates_;
  StatisticsCollector collect_;
  Redistribution redistribute_;
  IgnoredValues ignored_values_;

  Statistics statistics_;
  std::vector<double> initial_mass_;
  std::vector<double> mass_before_bounds_;
  AlignedArray kept_stage_;  ///< For the error estimate.
  double target_ = 0;
  double dt_ = 0;  ///< Of the step under way.
  std::int64_t rejected_steps_ = 0;
  std::map<std::string, std::int64_t> methods_;
  std::int64_t* steps_of_method_ = nullptr;  ///< That takes the step under way.
  bool has_kinetic_parts_ = false;
  bool is_consistent_ = true;
};

}  // namespace pide
