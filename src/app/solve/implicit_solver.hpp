#pragma once

#include <petscts.h>

#include <optional>
#include <span>
#include <vector>

#include "app/solve/jacobian_matrix.hpp"
#include "app/solve/kinetic_operator.hpp"
#include "control/step_size.hpp"
#include "grid/reduction.hpp"
#include "time/stage_predictor.hpp"

namespace pide {

/// What PETSc's implicit methods need of the limit scheme: its Jacobian, the error that each field
/// may have, and when Newton's method has converged.
///
/// Each step takes a new Jacobian, so that it depends on no earlier one, and keeps it for as long
/// as the iteration converges fast.
class ImplicitSolver {
 public:
  /// Sets the defaults of the TS's solvers, and allocates nothing large.
  ImplicitSolver(TS ts, const Problem& problem, const Grid& grid, const Settings& settings,
                 KineticOperator& kinetic, Reduction& reduction, Profile& profile);
  ImplicitSolver(const ImplicitSolver&) = delete;
  ImplicitSolver& operator=(const ImplicitSolver&) = delete;
  ~ImplicitSolver() = default;

  /// Collective. `ranges` are those of the fields.
  void prepare(const Step& step, const Ranges& ranges);
  /// Whether the last stage was solved.
  [[nodiscard]] bool has_converged() const;
  /// Its residual, as one array for each field.
  void copy_residual(std::span<double> fields) const;

 private:
  /// Of the worst field, as root mean squares over what it may err by.
  struct Norms {
    double residual;  ///< Times Δt.
    double excess;    ///< The part of it beyond round-off.
    double update;
  };

  void set_hooks();
  void set_tolerances();
  void assemble(double time, Vec state, double shift);
  [[nodiscard]] Norms norms(bool has_update);
  [[nodiscard]] SNESConvergedReason test(int iteration);
  [[nodiscard]] bool accepts(double time, Vec stage);

  TS ts_;
  SNES snes_ = nullptr;
  const Problem& problem_;
  const Grid& grid_;
  const Settings& settings_;
  KineticOperator& kinetic_;
  Reduction& reduction_;
  Profile& profile_;
  JacobianMatrix exact_;
  std::optional<JacobianMatrix> low_order_;
  OwnedVec tolerances_;
  OwnedVec magnitudes_;

  Step step_;
  Ranges ranges_;
  double shift_ = 0;  ///< Of the matrices; 0 if they are out of date.
  bool keeps_preconditioner_ = false;
  StagePredictor predictor_;
  double stage_time_ = 0;
  Norms last_{};
  bool is_finite_ = true;
  std::vector<double> maxima_;
  std::vector<double> sums_;
};

}  // namespace pide
