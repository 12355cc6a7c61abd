// Newton's method as PETSc's SNES does it: for users who give -snes_ options, and for a guess so
// far off that it needs a line search.
#include <algorithm>

#include "control/constants.hpp"
#include "solver/newton.hpp"

namespace pide {

void Newton::create_snes() {
  KSP ksp = nullptr;
  SNESLineSearch search = nullptr;
  check(SNESCreate(system_.grid.comm(), snes_.out()));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESGetLineSearch(snes_, &search));
  check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  check(SNESGetKSP(snes_, &ksp));
  matrix_.use(ksp);
  // A Rosenbrock method has no iteration that would make up for a rough solve.
  const TimeSettings& time = system_.settings.time;
  const double tolerance = time.ts_type == TSROSW ? 1e-9
                           : time.steady || terms_ == Terms::elliptic || has_users_options_
                               ? tuned::krylov_tolerance / 10
                               : tuned::krylov_tolerance;
  check(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, time.ts_type == TSROSW ? 500 : 100));
  check(SNESSetFromOptions(snes_));
}

PetscObject Newton::solver() const {
  if (matrix_.is_band()) return nullptr;
  KSP ksp = nullptr;
  check(SNESGetKSP(snes_, &ksp));
  return has_users_options_ ? as_object<SNES>(snes_) : as_object(ksp);
}

void Newton::move_fields(Vec vector, bool to_vector) {
  const auto move = [&](auto* values) {
    for (std::size_t i = 0; i < unknowns_.cells * fields_.size(); ++i) {
      double& field = y_[i / fields_.size() * unknowns_.fields + fields_[i % fields_.size()]];
      if constexpr (std::is_const_v<std::remove_pointer_t<decltype(values)>>) {
        field = values[i];
      } else {
        values[i] = field;
      }
    }
  };
  to_vector ? move(Entries<double>(vector).data()) : move(Entries<const double>(vector).data());
}

// One of our own iterations then gives M and the budget.
bool Newton::solve_by_snes() {
  const auto residual = [](SNES /*snes*/, Vec fields, Vec result, void* context) {
    return guarded([&] {
      Newton& self = *static_cast<Newton*>(context);
      self.move_fields(fields, false);
      self.find_residual();
      check(VecAXPBY(result, -1, 0, self.residual_));
    });
  };
  const auto jacobian = [](SNES /*snes*/, Vec fields, Mat matrix, Mat /*p*/, void* context) {
    return guarded([&] {
      Newton& self = *static_cast<Newton*>(context);
      self.move_fields(fields, false);
      self.linearise();
      self.matrix_.shift(self.sigma_);
      ++self.system_.work.solves;
      Mat filled = self.matrix_.matrices().first;
      if (matrix == filled) return;
      check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));  // It is matrix-free.
      check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    });
  };
  OwnedVec fields;
  OwnedVec result;
  Mat had = nullptr;
  check(VecDuplicate(residual_, fields.out()));
  check(VecDuplicate(residual_, result.out()));
  move_fields(fields, true);
  const auto [matrix, preconditioned] = matrix_.matrices();
  check(SNESGetJacobian(snes_, &had, nullptr, nullptr, nullptr));
  check(SNESSetFunction(snes_, result, residual, this));
  check(SNESSetJacobian(snes_, had != nullptr && has_type(had, MATMFFD) ? had : matrix,
                        preconditioned, jacobian, this));
  check(SNESSolve(snes_, nullptr, fields));
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESGetConvergedReason(snes_, &reason));
  move_fields(fields, false);
  if (reason <= 0) return false;
  find_residual();
  if (!matrix_.has_jacobian()) linearise();
  const bool is_solved = update() && settle_on_storage() <= 1;
  // That took the assembled matrix. A view should show the operator that SNES solves with.
  KSP ksp = nullptr;
  check(SNESGetKSP(snes_, &ksp));
  check(SNESGetJacobian(snes_, &had, nullptr, nullptr, nullptr));
  check(KSPSetOperators(ksp, had, preconditioned));
  return is_solved;
}

bool Newton::search(double time, double sigma, const double* known, double* y) {
  begin(time, sigma, known, y);
  if (snes_ == nullptr) create_snes();
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes_, &search));
  const bool is_plain = has_type(search, SNESLINESEARCHBASIC);
  if (is_plain) check(SNESLineSearchSetType(search, SNESLINESEARCHBT));
  has_failed_ = !solve_by_snes();
  if (is_plain) check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  if (!has_failed_) complete();
  return !has_failed_;
}

}  // namespace pide
