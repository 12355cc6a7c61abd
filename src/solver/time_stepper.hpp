#pragma once

#include <petscts.h>

#include <exception>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "base/flush_to_zero.hpp"
#include "control/source_error.hpp"
#include "solver/integrator.hpp"

namespace pide {

/// The name under which a step's integrator is reported.
[[nodiscard]] std::string integrator_name(const SolverSettings& settings, Stepping stepping,
                                          bool is_leap, bool needs_one_step);

/// The TS of a run. It changes its integrator between two steps of one solve, so that its monitors
/// and viewers see one run.
class TimeStepper {
 public:
  /// Returns whether to go on, after calling prepare() if so.
  using AfterStep = std::function<bool(const Outcome&)>;

  /// Reads PETSc's options.
  explicit TimeStepper(System& system);

  /// The Runge-Kutta method, of order 1 to 4, whose stability region the named one covers.
  [[nodiscard]] int order() const;
  /// How a source's error can be estimated from its stages; absent if it estimates all errors.
  [[nodiscard]] std::optional<EmbeddedPair> embedding() const;
  /// That of the last step.
  [[nodiscard]] Integrator& integrator() const { return *current_; }
  [[nodiscard]] bool has_solved() const;

  /// Makes the integrator of a plan the present one, and allocates its work vectors.
  void choose(const System::Plan& plan);
  void prepare(const System::Plan& plan, std::int64_t number);
  [[nodiscard]] bool make_consistent();
  /// What the present integrator remembers. One that takes over starts anew.
  void keep(const Archive& archive);
  void set_moment(Moment moment);
  void solve(const AfterStep& after_step);
  /// Takes no step, and shows the state to PETSc's monitors and viewers.
  void view(Moment moment);

 private:
  static PetscErrorCode right_hand_side(TS ts, double time, Vec y, Vec slope, void* context);
  static PetscErrorCode post_step(TS ts);
  void read_options();
  [[nodiscard]] Newton& newton_for(Terms terms);
  [[nodiscard]] std::unique_ptr<Integrator> make(const std::string& name);
  void set_adaptive(bool adaptive);

  System& system_;
  const SolverSettings& settings_;
  std::map<Terms, Newton> newtons_;
  std::optional<ImplicitStages> stages_;
  std::map<std::string, std::unique_ptr<Integrator>> integrators_;
  Integrator* current_ = nullptr;
  std::string name_;  ///< Of that one; empty if it is explicit.
  Owned<TS, TSDestroy> ts_;
  std::string adaptor_;       ///< The type of TSAdapt that judges steps; none if nothing may.
  bool is_adaptive_ = false;  ///< Whether it judges this one.
  std::optional<FlushToZero> flush_;  ///< During a step, since denormal numbers are slow.
  const AfterStep* after_step_ = nullptr;
  std::exception_ptr exception_;
};

}  // namespace pide
