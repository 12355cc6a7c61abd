#pragma once

#include <petscsnes.h>

#include <optional>

#include "solver/band_matrix.hpp"
#include "solver/jacobian_matrix.hpp"
#include "solver/linear_solver.hpp"

namespace pide {

/// Solves with the matrix σ M' − J of an implicit stage. J, and a preconditioner even more, may be
/// some steps old. All of it is collective.
class StageMatrix {
 public:
  /// It allocates nothing large.
  StageMatrix(System& system, Terms terms, const std::vector<int>& fields);
  /// Whether solve() does without a KSP.
  [[nodiscard]] bool is_band() const { return is_band_; }
  /// Sets its defaults.
  void use(KSP ksp);

  [[nodiscard]] bool has_jacobian() const { return exact_.is_current(); }
  /// Takes J at these interleaved fields.
  void linearise(double time, std::span<const double> fields);
  void shift(double sigma);
  /// Returns whether the solver has converged.
  [[nodiscard]] bool solve(Vec right, Vec solution);
  void keep(const Archive& archive);

  [[nodiscard]] bool is_direct() const { return !low_order_; }
  [[nodiscard]] const Jacobian& jacobian() const { return exact_.jacobian(); }
  /// The matrix, and that of the preconditioner, with their latest values.
  [[nodiscard]] std::pair<Mat, Mat> matrices();
  [[nodiscard]] std::span<const double> round_offs() const { return exact_.round_offs(); }

 private:
  [[nodiscard]] std::vector<int> pivots() const;
  void weigh_fields(Vec like);

  System& system_;
  std::vector<int> fields_;
  LinearSolver solver_;
  bool is_band_;
  KSP ksp_ = nullptr;
  std::vector<double> weights_;  ///< Of the fields, in the Krylov method's norm.
  JacobianMatrix exact_;
  std::optional<JacobianMatrix> low_order_;
  std::optional<BandMatrix> band_;
  bool has_factors_ = false;  ///< Of that one.

  int best_iterations_ = 0;  ///< Of the first solve with this preconditioner,
  int lost_iterations_ = 0;  ///< and what the later ones have taken beyond that.
};

}  // namespace pide
