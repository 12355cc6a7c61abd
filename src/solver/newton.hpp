#pragma once

#include <optional>
#include <vector>

#include "base/row_kernels.hpp"
#include "solver/balance.hpp"
#include "solver/border.hpp"

namespace pide {

/// Newton's method for a stage, σ (y − known) = f(t, y), with some terms of f. The unknowns are the
/// fields, since M may not tell them, as in saturated soil. M and the budget then change as the
/// linearised equations say, so every iterate conserves mass. All of it is collective.
class Newton {
 public:
  enum class Effort {
    multistep,  ///< For the one stage of a step, whose error estimate sees what is left.
    usual,
    persistent,  ///< For a step that cannot be cut, or a guess that may be far off.
    linear,      ///< One iteration, as a Rosenbrock method takes.
  };

  /// `terms` are all, the source, or the elliptic ones. It reads PETSc's options, and allocates
  /// nothing large.
  Newton(System& system, Terms terms);
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;
  ~Newton() = default;

  /// `renews` asks for a new Jacobian.
  void begin_step(bool renews);
  /// From the guess in y. Returns whether it has converged.
  [[nodiscard]] bool solve(double time, double sigma, const double* known, double* y,
                           Effort effort);
  /// The same by PETSc's SNES, with a line search.
  [[nodiscard]] bool search(double time, double sigma, const double* known, double* y);
  void keep(const Archive& archive);

  [[nodiscard]] bool has_failed() const { return has_failed_; }
  [[nodiscard]] bool has_solved() const { return residual_ != nullptr; }
  /// The last residual, as one array for each field.
  void copy_residual(std::span<double> fields) const;
  /// For SteadySearch.
  [[nodiscard]] std::vector<double> turnovers();
  /// What solves: a SNES if the user has options for one, else a KSP, and null for a BandMatrix.
  [[nodiscard]] PetscObject solver() const;

 private:
  /// Of the worst field, as root mean squares over what it may err by.
  struct Norms {
    double residual = 0;  ///< As a change of the field.
    double excess = 0;    ///< The part of it beyond round-off.
    double update = 0;
  };

  void create_snes();
  void begin(double time, double sigma, const double* known, double* y);
  void find_residual();
  /// Copies the fields that it solves for, which may be done in place.
  void gather(const double* all, double* own) const;
  void linearise();
  [[nodiscard]] Border::Iterate border_iterate() {
    return {system_.data_time(time_), sigma_, known_, y_, slope_.data()};
  }
  [[nodiscard]] bool iterate(Effort effort);
  void polish(double update_before);
  [[nodiscard]] bool update();
  void add_time_derivative();
  [[nodiscard]] double allowed_for(int field) const;
  void find_moves();
  void find_weights();
  [[nodiscard]] Norms norms();
  void complete();
  [[nodiscard]] double settle_on_storage();
  [[nodiscard]] bool solve_by_snes();
  void move_fields(Vec vector, bool to_vector);

  System& system_;
  const Unknowns& unknowns_;
  Terms terms_;
  std::vector<int> fields_;  ///< Those that it solves for.
  std::vector<int> elliptic_;
  bool has_users_options_;

  Owned<SNES, SNESDestroy> snes_;
  StageMatrix matrix_;
  Balance balance_;
  Border border_;

  double time_ = 0;
  double sigma_ = 0;
  const double* known_ = nullptr;
  double* y_ = nullptr;
  OwnedVec residual_;
  OwnedVec change_;
  AlignedArray slope_;
  AlignedArray stored_;  ///< M before the update.
  AlignedArray before_;  ///< The fields, likewise,
  AlignedArray guess_;   ///< and at the start.
  std::vector<double> restraints_;
  std::vector<double> time_derivative_;
  AlignedArray moves_;
  AlignedArray weights_;
  std::vector<IterationSums> by_field_;
  std::vector<double> maxima_;
  std::vector<double> sums_;

  int age_ = 0;             ///< Of the Jacobian, in steps; negative if it must be renewed.
  double contraction_ = 1;  ///< Expected of the next iteration.
  bool has_failed_ = false;
};

}  // namespace pide
