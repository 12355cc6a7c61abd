#pragma once

#include <petscts.h>

#include <exception>
#include <functional>
#include <optional>

#include "app/solve/kinetic_operator.hpp"
#include "base/flush_to_zero.hpp"
#include "control/source_error.hpp"
#include "control/step_size.hpp"
#include "grid/petsc.hpp"
#include "grid/reduction.hpp"
#include "io/output/layout.hpp"
#include "time/fused.hpp"

namespace pide {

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
    double suggested_dt;  ///< Infinite unless the TS estimated the error.
  };
  /// Returns whether to go on, after calling prepare() if so.
  using AfterStep = std::function<bool(const Outcome&)>;

  TimeStepper(const Grid& grid, const Settings& settings, KineticOperator& kinetic,
              Reduction& reduction);

  /// The Runge-Kutta method, of order 1 to 4, whose stability region the TS's method covers.
  [[nodiscard]] int order() const;
  /// How a source's error can be estimated from its stages; absent if it estimates all errors.
  [[nodiscard]] std::optional<Embedding> embedding() const;
  [[nodiscard]] bool adaptive() const { return adaptive_; }
  [[nodiscard]] Counts counts() const { return counts_; }
  void set_counts(Counts counts) { counts_ = counts; }

  /// Allocates the work vectors.
  void set_up(Vec state);
  void set_moment(Moment moment);
  /// The stage that the step wants kept goes to `kept`, as one array for each field.
  void prepare(Moment start, const Step& step, std::span<double> kept);
  void solve(const AfterStep& after_step);
  /// Takes no step, and shows the state to PETSc's monitors and viewers.
  void view(Moment moment);

 private:
  static PetscErrorCode right_hand_side(TS ts, double time, Vec state, Vec slope, void* context);
  static PetscErrorCode post_step(TS ts);
  [[nodiscard]] double begin_stage(double time, Vec state);
  void fused_stage(double time, Vec state, std::span<const Combination> combinations);
  void stage(double time, Vec state, Vec damped, Vec slope);
  [[nodiscard]] double error_norm(Vec error, Vec state);

  const Settings& settings_;
  KineticOperator& kinetic_;
  Reduction& reduction_;
  Owned<TS, TSDestroy> ts_;
  RowKernels kernels_;
  bool adaptive_ = false;
  bool estimates_ = false;  ///< Whether the current step has an error estimate.
  Step step_;
  int stage_ = 0;
  std::span<double> kept_;
  Counts counts_;
  std::vector<double> ends_;
  std::vector<double> squares_;
  std::optional<FlushToZero> flush_;  ///< During a step, since denormal numbers are slow.
  const AfterStep* after_step_ = nullptr;
  std::exception_ptr exception_;
};

}  // namespace pide
