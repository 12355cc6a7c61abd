#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "control/bound_keeper.hpp"
#include "control/ignored_values.hpp"
#include "control/reacting_fronts.hpp"
#include "control/step_control.hpp"
#include "control/stop.hpp"
#include "solver/observations.hpp"
#include "solver/preparation.hpp"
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
  Solver(const Problem& stated, const Grid& grid, const SolverSettings& settings, State& state,
         const std::optional<Checkpoint>& checkpoint, Profile& profile, Warn warn);

  /// Completes the state, allocates the work vectors, and restores what the integrator remembers.
  void set_up(const std::optional<Checkpoint>& checkpoint);
  /// Takes steps toward `target`, if any, until the hook says to stop. After a breakdown the state
  /// has the last good fields.
  void advance(std::optional<double> target, const Hooks& hooks);
  /// Fills in a checkpoint's moment, and what is read back from it.
  void save(Checkpoint& checkpoint);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] Moment moment() const { return moment_; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }
  [[nodiscard]] const std::vector<double>& initial_mass() const { return initial_mass_; }
  /// In the order of observed_names().
  [[nodiscard]] const std::vector<double>& observed() const { return observations_.values(); }
  /// Collective. A component for each derived field.
  [[nodiscard]] OwnedVec derived() { return observations_.derive(fields(), moment_.time); }
  [[nodiscard]] const StepControl& control() const { return control_; }
  [[nodiscard]] const Tuning& tuning() const { return control_.envelope().tuning(); }
  [[nodiscard]] const Rates& rates() const { return control_.envelope().bounds().rates; }
  [[nodiscard]] Stepping stepping() const { return control_.method().stepping; }
  [[nodiscard]] int parts() const {
    return settings_.method.is_limit() ? 1 : tuning().model.parts();
  }
  [[nodiscard]] bool is_steady() const {
    return control_.steady() && control_.steady()->progress() == SteadySearch::Progress::found;
  }
  /// Whether -stop_when is true.
  [[nodiscard]] bool has_stopped() const { return stop_ && stop_->has_come(); }
  /// Whether it has solved a linear system.
  [[nodiscard]] bool has_solved() const { return stepper_.has_solved(); }
  /// That of the next step.
  [[nodiscard]] std::string method_name() const {
    return integrator_name(settings_, stepping(), control_.is_leaping(),
                           control_.needs_one_step_method());
  }
  /// Each integrator that has taken a step, with its steps.
  [[nodiscard]] const std::map<std::string, std::int64_t>& methods() const { return methods_; }
  [[nodiscard]] System::Counts counts() const { return system_.counts; }
  [[nodiscard]] std::int64_t rejected_steps() const { return rejected_steps_; }
  [[nodiscard]] std::int64_t reductions() const { return reduction_.count(); }
  /// Of all ghost exchanges,
  [[nodiscard]] Halo::Traffic traffic() const { return kinetic_->traffic() + traffic_of_checks(); }
  /// and of those between the steps.
  [[nodiscard]] Halo::Traffic traffic_of_checks() const {
    return observations_.traffic() + (halo_ ? halo_->traffic() : Halo::Traffic{});
  }
  [[nodiscard]] KineticOperator& kinetic() { return *kinetic_; }
  [[nodiscard]] const KineticOperator& kinetic() const { return *kinetic_; }

 private:
  [[nodiscard]] StepControl::Setting control_setting();
  void merge_small_cells();
  /// Gives the globals the values that they have in the state.
  void couple(double time);
  /// The same for the probes and integrals alone, unless that is done.
  void measure(double time);
  [[nodiscard]] bool passes_stop(const Trial& trial, const Outcome& outcome);
  void start();
  void resume(const Checkpoint& checkpoint);
  void keep(const Archive& archive);
  void make_consistent();
  [[nodiscard]] std::optional<std::string> obstacle_to_method() const;
  /// Returns whether the state bounds were new.
  bool retune();
  void add_equilibrium(double weight);
  [[nodiscard]] double* fields() const { return state_.fields().data(); }
  const Statistics& collect(double time, const Ranges& expected, Request request = Request::none,
                            std::span<double> sums = {});
  [[nodiscard]] std::vector<double> steady_rates();
  void observe(std::optional<std::vector<double>> rates = {});

  [[nodiscard]] System::Plan plan(const Step& step);
  void prepare_step(double target);
  bool conclude_step(const Outcome& outcome, Request request);
  void keep_within_bounds(const Interval& step);
  void report();
  void roll_back(StepControl::Decision decision);

  const Grid& grid_;
  const SolverSettings& settings_;
  State& state_;
  Profile& profile_;
  Warn warn_;
  Reduction reduction_;
  Reduce reduce_ = std::ref(reduction_);
  MaxLoc max_loc_;
  std::optional<Halo> halo_;  ///< Of one field. It is made when it is first needed.
  Exchange exchange_;
  const Preparation preparation_;
  const Problem& problem_ = preparation_.problem;
  std::unique_ptr<KineticOperator> kinetic_;
  Observations observations_;
  System system_;
  TimeStepper stepper_;
  Moment moment_;
  StepControl control_;
  std::optional<Stop> stop_;
  StatisticsCollector collect_;
  BoundKeeper keep_bounds_;
  IgnoredValues ignored_values_;
  ReactingFronts fronts_;

  Statistics statistics_;
  std::vector<double> initial_mass_;
  std::vector<double> budget_;   ///< Over all ranks.
  std::vector<double> globals_;  ///< Before the step.
  AlignedArray kept_stage_;      ///< For the error estimate.
  double target_ = 0;
  std::optional<double> measured_at_;  ///< While those are of the present fields and scheme.
  std::int64_t rejected_steps_ = 0;
  std::map<std::string, std::int64_t> methods_;
  std::int64_t* steps_of_method_ = nullptr;  ///< That takes the step under way.
  bool has_kinetic_parts_ = false;
};

}  // namespace pide
