#pragma once

#include <petscts.h>

#include <exception>
#include <functional>
#include <optional>
#include <string>

#include "base/checkpoint.hpp"
#include "base/flush_to_zero.hpp"
#include "control/source_error.hpp"
#include "control/step_size.hpp"
#include "grid/petsc.hpp"
#include "grid/reduction.hpp"
#include "solver/field_norm.hpp"
#include "solver/implicit_solver.hpp"
#include "time/fused.hpp"
#include "time/quadrature.hpp"

namespace pide {

/// The name under which a step's integrator is reported.
[[nodiscard]] std::string integrator_name(const SolverSettings& settings, Integrator integrator,
                                          bool is_pseudo_transient);

/// A PETSc TS that advances the kinetic operator.
class TimeStepper {
 public:
  struct Counts {
    std::int64_t stages = 0;
    std::int64_t inner_steps = 0;
  };
  /// How a step went.
  struct Outcome {
    bool failed;  ///< The TS found no step that passed its error test.
    double time;
    double suggested_dt;         ///< Infinite unless the TS estimated the error.
    bool is_inaccurate = false;  ///< Whether an implicit step was solved, and failed that test.
    int stages = 0;
  };
  /// Returns whether to go on, after calling prepare() if so.
  using AfterStep = std::function<bool(const Outcome&)>;

  TimeStepper(const Problem& problem, const Grid& grid, const SolverSettings& settings,
              KineticOperator& kinetic, Reduction& reduction, Profile& profile);

  /// The Runge-Kutta method, of order 1 to 4, whose stability region the TS's method covers.
  [[nodiscard]] int order() const;
  /// How a source's error can be estimated from its stages; absent if it estimates all errors.
  [[nodiscard]] std::optional<EmbeddedPair> embedding() const;
  /// The solver of the last step, if that was implicit and could not be solved.
  [[nodiscard]] const ImplicitSolver* failed_solver() const;
  [[nodiscard]] bool has_solved() const;
  [[nodiscard]] Counts counts() const { return counts_; }
  void set_counts(Counts counts) { counts_ = counts; }

  /// Allocates the work vectors.
  void set_up(Vec state);
  void set_moment(Moment moment);
  /// The stage that the step wants kept goes to `kept`, as one array for each field.
  void prepare(Moment start, const Step& step, const Ranges& ranges, std::span<double> kept);
  /// Collective. After prepare(), see ImplicitSolver::make_consistent().
  [[nodiscard]] bool make_consistent();
  /// Adds this rank's budget of the step that has ended at a time.
  void add_budget(double end, std::span<double> sums);
  void solve(const AfterStep& after_step);
  /// Takes no step, and shows the state to PETSc's monitors and viewers.
  void view(Moment moment);

 private:
  static PetscErrorCode right_hand_side(TS ts, double time, Vec state, Vec slope, void* context);
  static PetscErrorCode pre_step(TS ts);
  static PetscErrorCode post_step(TS ts);
  void make_implicit_solver();
  void store_state();
  void recover_state();
  void note_budget(double time);
  void set_type(const std::string& type);
  void set_adaptive(bool adaptive);
  void follow_choice(const Step& step);
  void prepare_projective(const Step& step);
  [[nodiscard]] double begin_stage(double time, Vec state);
  void fused_stage(double time, Vec state, Vec damped, std::span<const Combination> combinations);
  void sweep(double time, const double* state, const Outputs& outputs);
  void stage(double time, Vec state, Vec damped, Vec slope);

  const Problem& problem_;
  const Grid& grid_;
  const SolverSettings& settings_;
  KineticOperator& kinetic_;
  Reduction& reduction_;
  Profile& profile_;
  std::optional<ImplicitSolver> implicit_;
  Owned<TS, TSDestroy> ts_;
  FieldNorm norm_;
  RowKernels kernels_;
  bool adaptive_ = false;
  bool estimates_ = false;  ///< Whether the current step has an error estimate.
  Quadrature quadrature_;
  double start_ = 0;
  Step step_;
  int stage_ = 0;
  std::span<double> kept_;
  Counts counts_;
  std::optional<FlushToZero> flush_;  ///< During a step, since denormal numbers are slow.
  const AfterStep* after_step_ = nullptr;
  std::exception_ptr exception_;
};

}  // namespace pide
