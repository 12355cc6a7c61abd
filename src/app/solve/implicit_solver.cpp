#include "app/solve/implicit_solver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "app/solve/linear_solver.hpp"
#include "base/interleave.hpp"
#include "control/statistics.hpp"
#include "grid/options_database.hpp"

namespace pide {
namespace {

constexpr double newton_share = 0.02;  // Of the error that a step may have.
constexpr double slow_contraction = 0.2;
constexpr double round_off = 16 * std::numeric_limits<double>::epsilon();
constexpr double least_relative_error = 1e-13;

Discretisation of_low_order(Discretisation discretisation) {
  discretisation.advection = Advection::upwind1;
  discretisation.diffusion =
      is_staggered(discretisation.diffusion) ? Diffusion::staggered2 : Diffusion::centered2;
  return discretisation;
}

ImplicitSolver& self(void* context) { return *static_cast<ImplicitSolver*>(context); }

ImplicitSolver& solver_of(TS ts) {
  void* context = nullptr;
  check(TSGetIJacobian(ts, nullptr, nullptr, nullptr, &context));
  return self(context);
}

}  // namespace

ImplicitSolver::ImplicitSolver(TS ts, const Problem& problem, const Grid& grid,
                               const Settings& settings, KineticOperator& kinetic,
                               Reduction& reduction, Profile& profile)
    : ts_(ts),
      problem_(problem),
      grid_(grid),
      settings_(settings),
      kinetic_(kinetic),
      reduction_(reduction),
      profile_(profile),
      exact_(problem, grid, kinetic.coefficients()) {
  if (linear_solver_for(problem) != LinearSolver::banded)
    low_order_.emplace(problem, grid, kinetic.coefficients());
  check(TSGetSNES(ts, &snes_));
  KSP ksp = nullptr;
  check(SNESGetKSP(snes_, &ksp));
  set_defaults(ksp, problem);
  // A Rosenbrock method has no iteration that would make up for a rough solve.
  const bool iterates = settings.time.ts_type != TSROSW;
  check(KSPSetTolerances(ksp, iterates ? 1e-3 : 1e-9, 0, PETSC_DEFAULT, iterates ? 100 : 500));
  check(SNESSetType(snes_, iterates ? SNESNEWTONLS : SNESKSPONLY));
  if (!iterates) return;

  // A step that may be cut is cheaper to cut than to struggle with.
  const bool persists = settings.method.dt || settings.time.steady;
  check(SNESSetTolerances(snes_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, persists ? 40 : 10,
                          PETSC_MAX_INT));
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes_, &search));
  check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  const auto ours = [](SNES /*snes*/, PetscInt iteration, double /*x*/, double /*y*/, double /*f*/,
                       SNESConvergedReason* reason, void* context) {
    return guarded([&] { *reason = self(context).test(static_cast<int>(iteration)); });
  };
  const auto petscs = [](SNES snes, PetscInt iteration, double x, double y, double f,
                         SNESConvergedReason* reason, void* context) {
    if (iteration > 0) self(context).shift_ = 0;
    return SNESConvergedDefault(snes, iteration, x, y, f, reason, nullptr);
  };
  const bool is_users = petsc_option("-snes_rtol") || petsc_option("-snes_atol") ||
                        petsc_option("-snes_stol") || petsc_option("-snes_type");
  check(SNESSetConvergenceTest(snes_, is_users ? +petscs : +ours, this, nullptr));
}

void ImplicitSolver::prepare(const Step& step, const Ranges& ranges) {
  step_ = step;
  ranges_ = ranges;
  shift_ = 0;
  is_finite_ = true;
  set_tolerances();
  set_hooks();
  // The steps that skip the path are all so long that they differ little.
  keeps_preconditioner_ = step.skips_path && step.continues;

  const Profile::Timer timer(profile_, Activity::jacobian);
  const Discretisation& discretisation = kinetic_.discretisation();
  if (low_order_ && low_order_->set(of_low_order(discretisation))) keeps_preconditioner_ = false;
  if (!exact_.set(discretisation)) return;
  const auto jacobian = [](TS /*ts*/, double time, Vec state, Vec /*rate*/, double shift, Mat a,
                           Mat /*p*/, void* context) {
    return guarded([&] {
      self(context).assemble(time, state, shift);
      if (a == self(context).exact_.matrix()) return;
      check(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));  // It is free of a matrix.
      check(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
    });
  };
  check(TSSetIJacobian(ts_, exact_.matrix(), low_order_ ? low_order_->matrix() : exact_.matrix(),
                       jacobian, this));
}

void ImplicitSolver::set_hooks() {
  const auto accepts = [](TSAdapt /*adapt*/, TS ts, double time, Vec stage, PetscBool* accept) {
    return guarded(
        [&] { *accept = solver_of(ts).accepts(time, stage) ? PETSC_TRUE : PETSC_FALSE; });
  };
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptSetCheckStage(adapt, accepts));

  // The other methods have one stage, or no iteration.
  const bool predicts = has_type(ts_, TSARKIMEX);
  const auto note_time = [](TS ts, double time) {
    return guarded([&] {
      if (has_type(ts, TSARKIMEX)) solver_of(ts).stage_time_ = time;
    });
  };
  const auto predict = [](SNES /*snes*/, Vec guess, void* context) {
    return guarded([&] { self(context).predictor_.predict(self(context).stage_time_, guess); });
  };
  check(TSSetPreStage(ts_, predicts ? +note_time : nullptr));
  check(SNESSetComputeInitialGuess(snes_, predicts ? +predict : nullptr, this));
  double time = 0;
  Vec state = nullptr;
  check(TSGetTime(ts_, &time));
  check(TSGetSolution(ts_, &state));
  predictor_.start(time, state);
}

// Each field is measured against its size, which neither its units nor an offset can change. One
// that starts from nothing has no size yet by which its first step could be wrong.
void ImplicitSolver::set_tolerances() {
  if (tolerances_ == nullptr) {
    tolerances_ = grid_.make_vector();
    magnitudes_ = grid_.make_vector();
  }
  check(VecZeroEntries(magnitudes_));
  const std::optional<double> absolute = settings_.time.atol;
  for (PetscInt field = 0; const double size : step_.sizes) {
    const double allowed = absolute.value_or(size > least_width ? step_.tolerance * size : 1e100);
    check(VecStrideSet(tolerances_, field++, allowed + least_width * least_width));
  }
  check(TSSetTolerances(ts_, 0, tolerances_,
                        std::max(absolute ? step_.tolerance : 0, least_relative_error), nullptr));
}

// PETSc sets the preconditioner up again only if a matrix has changed.
void ImplicitSolver::assemble(double time, Vec state, double shift) {
  if (std::exchange(shift_, shift) == shift) return;
  time = std::clamp(time, step_.smooth.lo, std::max(step_.smooth.lo, step_.smooth.hi));
  const Entries<const double> u(state);
  const Neighbourhood& around = kinetic_.with_ghosts(u.data());
  const Profile::Timer timer(profile_, Activity::jacobian);
  exact_.assemble(time, around, ranges_, shift);
  exact_.sum_magnitudes(state, magnitudes_);
  if (low_order_ && !std::exchange(keeps_preconditioner_, false))
    low_order_->assemble(time, around, ranges_, shift);
}

ImplicitSolver::Norms ImplicitSolver::norms(bool has_update) {
  Vec state = nullptr;
  Vec residual = nullptr;
  Vec update = nullptr;
  check(SNESGetSolution(snes_, &state));
  check(SNESGetFunction(snes_, &residual, nullptr, nullptr));
  check(SNESGetSolutionUpdate(snes_, &update));
  const Entries<const double> u(state);
  const Entries<const double> f(residual);
  const Entries<const double> change(update);
  const Entries<const double> terms(magnitudes_);
  const std::size_t fields = step_.sizes.size();
  maxima_.clear();
  sums_.clear();
  for (std::size_t field = 0; field < fields; ++field) {
    Interval range;
    std::array<double, 3> squares{};
    for (std::size_t i = field; i < u.span().size(); i += fields) {
      const double excess = std::max(std::abs(f.data()[i]) - round_off * terms.data()[i], 0.0);
      squares[0] += f.data()[i] * f.data()[i];
      squares[1] += excess * excess;
      squares[2] += has_update ? change.data()[i] * change.data()[i] : 0;
      range.include(u.data()[i]);
    }
    maxima_.insert(maxima_.end(), {-range.lo, range.hi});
    sums_.insert(sums_.end(), squares.begin(), squares.end());
  }
  reduction_(maxima_, sums_);

  Norms worst{};
  const auto cells = static_cast<double>(problem_.mesh.box().size());
  for (std::size_t field = 0; field < fields; ++field) {
    const Interval range{-maxima_[2 * field], maxima_[2 * field + 1]};
    const std::optional<double> absolute = settings_.time.atol;
    const double allowed =
        least_relative_error * range.magnitude() + least_width * least_width +
        (absolute ? *absolute + step_.tolerance * range.magnitude()
                  : step_.tolerance * std::max(step_.sizes[field], range.width()));
    const auto norm = [&](int k) { return std::sqrt(sums_[3 * field + k] / cells) / allowed; };
    worst = {.residual = std::max(worst.residual, step_.dt * norm(0)),
             .excess = std::max(worst.excess, step_.dt * norm(1)),
             .update = std::max(worst.update, norm(2))};
  }
  return worst;
}

// The error is at most Δt times the residual, and far less in a stiff mode. There the updates tell
// it: those still to come add up to θ/(1 − θ) of the last, where θ is their ratio. But a wrong
// Jacobian makes them small too, so they count only while the residual falls or is round-off.
SNESConvergedReason ImplicitSolver::test(int iteration) {
  const Norms now = norms(iteration > 0);
  const Norms before = std::exchange(last_, now);
  if (now.residual <= (iteration > 0 ? newton_share : 0)) return SNES_CONVERGED_FNORM_ABS;
  if (iteration == 0) return SNES_CONVERGED_ITERATING;
  const double fall = now.excess <= newton_share ? 0 : now.excess / before.excess;
  const double ratio = iteration > 1 ? now.update / before.update : 0.5;
  const double to_come = ratio < 0.9 ? ratio / (1 - ratio) : (fall == 0 ? 10 : infinity);
  if (fall < 0.5 && to_come * now.update <= newton_share) return SNES_CONVERGED_SNORM_RELATIVE;
  if (!(now.residual < infinity)) return SNES_DIVERGED_DTOL;
  if ((iteration > 1 ? std::max(ratio, fall) : fall) > slow_contraction) shift_ = 0;
  return SNES_CONVERGED_ITERATING;
}

// PETSc would take a NaN in its error estimate for a fault of the program.
bool ImplicitSolver::accepts(double time, Vec stage) {
  predictor_.add(time, stage);
  double norm = 0;
  check(VecNorm(stage, NORM_2, &norm));
  is_finite_ = norm < infinity;
  return is_finite_;
}

bool ImplicitSolver::has_converged() const {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESGetConvergedReason(snes_, &reason));
  return reason >= 0 && is_finite_;
}

void ImplicitSolver::copy_residual(std::span<double> fields) const {
  Vec residual = nullptr;
  check(SNESGetFunction(snes_, &residual, nullptr, nullptr));
  const int count = problem_.field_count();
  const std::ptrdiff_t cells = std::ssize(fields) / count;
  deinterleave(Entries<const double>(residual).data(), count, {fields.data(), count, cells}, cells);
}

}  // namespace pide
