#include "time/implicit_stages.hpp"

#include <algorithm>
#include <utility>

namespace pide {

ImplicitStages::ImplicitStages(TS ts, Vec like) : ts_(ts) {
  for (OwnedVec* vector : {&stage_.known, &stage_.y, &guess_})
    check(VecDuplicate(like, vector->out()));
  PetscInt size = 0;
  check(VecGetLocalSize(like, &size));
  check(MatCreateShell(PetscObjectComm(as_object(ts)), size, size, PETSC_DETERMINE, PETSC_DETERMINE,
                       nullptr, no_matrix_.out()));
  const auto residual = [](TS /*ts*/, double time, Vec y, Vec rate, Vec result, void* self) {
    return guarded(
        [&] { static_cast<ImplicitStages*>(self)->find_residual(time, y, rate, result); });
  };
  const auto jacobian = [](TS /*ts*/, double /*time*/, Vec /*y*/, Vec /*rate*/, double sigma,
                           Mat /*a*/, Mat /*p*/, void* self) {
    static_cast<ImplicitStages*>(self)->stage_.sigma = sigma;
    return PetscErrorCode{};
  };
  check(TSSetIFunction(ts, nullptr, residual, this));
  check(TSSetIJacobian(ts, no_matrix_, no_matrix_, jacobian, this));
  SNES snes = nullptr;
  check(TSGetSNES(ts, &snes));
  check(SNESSetType(snes, SNESSHELL));
  check(SNESShellSetContext(snes, this));
  check(SNESShellSetSolve(snes, [](SNES own, Vec unknown) {
    void* self = nullptr;
    PetscCall(SNESShellGetContext(own, &self));
    return guarded([&] { static_cast<ImplicitStages*>(self)->solve(own, unknown); });
  }));
}

void ImplicitStages::begin_step(double time, Vec solution, StageSolver solve, Slope stiff,
                                bool predicts) {
  solve_ = std::move(solve);
  stiff_ = std::move(stiff);
  predicts_ = predicts;
  remembered_ = 0;
  remember(time, solution);
}

void ImplicitStages::find_residual(double time, Vec y, Vec rate, Vec residual) {
  if (is_looking_) {
    stage_.time = time;
    check(VecCopy(y, guess_));
  }
  if (is_looking_ || !stiff_) return check(VecCopy(rate, residual));
  stiff_(time, y, residual);
  check(VecAYPX(residual, -1, rate));
}

// The unknown of a Rosenbrock method is an increment to y, and that of the others y itself.
void ImplicitStages::solve(SNES snes, Vec unknown) {
  Vec known = stage_.known;
  Vec right = nullptr;
  is_looking_ = true;
  check(SNESTSFormFunction(snes, unknown, known, ts_));
  check(SNESTSFormJacobian(snes, unknown, no_matrix_, no_matrix_, ts_));
  is_looking_ = false;
  check(SNESGetRhs(snes, &right));
  if (right != nullptr) check(VecAXPY(known, -1, right));
  check(VecAYPX(known, -1 / stage_.sigma, guess_));
  check(VecCopy(guess_, stage_.y));
  if (predicts_) predict();
  const bool is_solved = solve_(stage_.time, stage_.sigma, known, stage_.y);
  has_type(ts_, TSROSW) ? check(VecAXPBYPCZ(unknown, 1, -1, 1, stage_.y, guess_))
                        : check(VecCopy(stage_.y, unknown));
  remember(stage_.time, unknown);
  check(SNESSetConvergedReason(snes, is_solved ? SNES_CONVERGED_ITS : SNES_DIVERGED_MAX_IT));
}

// Of two stages at one time, the later is the better.
void ImplicitStages::remember(double time, Vec stage) {
  const auto end = earlier_.begin() + remembered_;
  auto same = std::find_if(earlier_.begin(), end, [&](auto other) { return other.first == time; });
  if (same == end && remembered_ < std::ssize(earlier_)) ++remembered_;
  if (same == earlier_.end()) --same;
  std::shift_right(earlier_.begin(), same + 1, 1);
  earlier_.front() = {time, stage};
}

// Lagrange's form, in differences from the latest stage, so that a state at rest gains no
// round-off.
void ImplicitStages::predict() {
  const Entries<double> result(stage_.y);
  const Entries<const double> latest(earlier_[0].second);
  std::ranges::copy(latest.span(), result.data());
  for (int k = 1; k < remembered_; ++k) {
    double weight = 1;
    for (int other = 0; other < remembered_; ++other) {
      const double time = earlier_[other].first;
      if (other != k) weight *= (stage_.time - time) / (earlier_[k].first - time);
    }
    const Entries<const double> stage(earlier_[k].second);
    for (std::size_t i = 0; i < result.span().size(); ++i)
      result.data()[i] += weight * (stage.data()[i] - latest.data()[i]);
  }
}

}  // namespace pide
