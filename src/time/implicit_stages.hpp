#pragma once

#include <petscts.h>

#include <array>

#include "time/gear.hpp"

namespace pide {

/// Hands the implicit stages of PETSc's methods to a StageSolver. Each is y' = f(t, y) with a y'
/// that is affine in y, so one look at the TS's residual, with f left out, tells which.
class ImplicitStages {
 public:
  using Slope = std::function<void(double time, Vec y, Vec slope)>;

  ImplicitStages(TS ts, Vec like);
  ImplicitStages(const ImplicitStages&) = delete;
  ImplicitStages& operator=(const ImplicitStages&) = delete;
  ~ImplicitStages() = default;

  /// `stiff` is the part of f that the TS's right-hand side lacks, if any. A method that `predicts`
  /// starts each stage from the parabola through the three before.
  void begin_step(double time, Vec solution, StageSolver solve, Slope stiff, bool predicts);
  /// The right-hand side must then be 0.
  [[nodiscard]] bool is_looking() const { return is_looking_; }

  /// The last stage: its time, σ, known part and solution.
  struct Stage {
    double time = 0;
    double sigma = 0;
    OwnedVec known;
    OwnedVec y;
  };
  [[nodiscard]] const Stage& last() const { return stage_; }

 private:
  void find_residual(double time, Vec y, Vec rate, Vec residual);
  void solve(SNES snes, Vec unknown);
  void remember(double time, Vec stage);
  void predict();

  TS ts_;
  Owned<Mat, MatDestroy> no_matrix_;
  StageSolver solve_;
  Slope stiff_;
  bool is_looking_ = false;
  bool predicts_ = false;
  Stage stage_;
  OwnedVec guess_;
  std::array<std::pair<double, Vec>, 3> earlier_{};  ///< Stages, the latest first.
  int remembered_ = 0;
};

}  // namespace pide
