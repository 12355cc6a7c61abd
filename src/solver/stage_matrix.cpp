#include "solver/stage_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/constants.hpp"
#include "time/stepper.hpp"

namespace pide {

StageMatrix::StageMatrix(System& system, Terms terms, const std::vector<int>& fields)
    : system_(system),
      fields_(fields),
      solver_(terms == Terms::source ? LinearSolver::cellwise
                                     : linear_solver_for(system.problem, terms == Terms::elliptic)),
      is_band_(terms == Terms::source ||
               (has_narrow_band(system.problem) && !system.settings.has_solver_options)),
      exact_(system, terms, fields, JacobianMatrix::Form::exact) {
  const bool has_blocks =
      solver_ == LinearSolver::factors && fields.size() > 1 && !system.settings.has_solver_options;
  if (solver_ != LinearSolver::banded && solver_ != LinearSolver::cellwise)
    low_order_.emplace(
        system, terms, fields,
        has_blocks ? JacobianMatrix::Form::low_order_blocks : JacobianMatrix::Form::low_order);
}

void StageMatrix::use(KSP ksp) { set_defaults(ksp_ = ksp, solver_, system_.problem); }

void StageMatrix::linearise(double time, std::span<const double> fields) {
  if (!exact_.is_current()) band_.reset();
  Parameters parameters = system_.kinetic.parameters();
  parameters.set_times(time, time);
  exact_.evaluate({time,
                   0,
                   {fields.begin(), fields.end()},
                   {parameters.values().begin(), parameters.values().end()},
                   *system_.plan.ranges,
                   values_of(system_.problem.coupled)});
  ++system_.work.jacobians;
}

// The Krylov method measures its error through the preconditioner, which would hide that of slow
// modes if its own σ were far greater. A smaller one only costs iterations.
void StageMatrix::shift(double sigma) {
  if (exact_.shift(sigma)) has_factors_ = false;
  if (!low_order_) return;
  const double own = low_order_->point().sigma;
  if (low_order_->is_current() && lost_iterations_ <= tuned::spare_krylov_iterations &&
      sigma <= 16 * own && own <= 4 * sigma)
    return;
  low_order_->evaluate(exact_.point());
  low_order_->shift(own > 4 * sigma ? sigma / 2 : sigma);  // Steps that grow will go on growing.
  best_iterations_ = lost_iterations_ = 0;
}

std::pair<Mat, Mat> StageMatrix::matrices() {
  return {exact_.matrix(), low_order_ ? low_order_->matrix() : exact_.matrix()};
}

// GMRES would else reduce the error only of the field whose numbers are greatest.
void StageMatrix::weigh_fields(Vec like) {
  PCSide side = PC_SIDE_DEFAULT;
  check(KSPGetPCSide(ksp_, &side));
  if (fields_.size() == 1 || !has_type(ksp_, KSPGMRES) || side != PC_LEFT) return;
  const ErrorWeights& weights = *system_.plan.weights;
  const bool have_sizes =
      std::ranges::all_of(fields_, [&](int field) { return weights.allowed(field) < infinity; });
  bool has_changed = false;
  weights_.resize(fields_.size());
  for (std::size_t place = 0; const int field : fields_) {
    const double allowed = weights.allowed(field, (*system_.plan.ranges)[field]);
    const double weight = have_sizes ? std::ldexp(1, -std::ilogb(allowed)) : 1;
    has_changed = std::exchange(weights_[place++], weight) != weight || has_changed;
  }
  if (!has_changed) return;
  OwnedVec scale;
  PC pc = nullptr;
  check(VecDuplicate(like, scale.out()));
  for (PetscInt place = 0; const double weight : weights_)
    check(VecStrideSet(scale, place++, weight));
  check(KSPGetPC(ksp_, &pc));
  set_diagonal_scale(pc, scale);
}

// The fields whose own entry σ M' keeps away from 0.
std::vector<int> StageMatrix::pivots() const {
  const Problem& problem = system_.problem;
  std::vector<int> found = fields_;
  if (solver_ == LinearSolver::cellwise) return found;
  std::erase_if(found, [&](int field) {
    return system_.settings.time.steady || problem.is_elliptic(field) ||
           problem.has_curved_storage(field) ||
           (problem.has_storage() && problem.has_coupled_storage(field));
  });
  return found;
}

bool StageMatrix::solve(Vec right, Vec solution) {
  if (is_band_) {
    if (!band_) band_.emplace(system_.grid, exact_.jacobian(), fields_, pivots());
    if (!std::exchange(has_factors_, true))
      band_->factor(exact_.jacobian().values(), exact_.blur());
    return band_->solve(Entries<const double>(right).data(), Entries<double>(solution).data());
  }
  const auto [matrix, preconditioned] = matrices();
  check(KSPSetOperators(ksp_, matrix, preconditioned));
  check(KSPSetUp(ksp_));
  weigh_fields(right);
  check(KSPSolve(ksp_, right, solution));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &iterations));
  if (best_iterations_ == 0) best_iterations_ = static_cast<int>(iterations);
  lost_iterations_ += std::max(static_cast<int>(iterations) - best_iterations_ - 1, 0);
  if (reason < 0) lost_iterations_ += tuned::spare_krylov_iterations + 1;
  return reason > 0;
}

void StageMatrix::keep(const Archive& archive) {
  exact_.keep(archive["matrix"]);
  if (!low_order_) return;
  low_order_->keep(archive["preconditioner"]);
  archive("best_iterations", best_iterations_);
  archive("lost_iterations", lost_iterations_);
}

}  // namespace pide
