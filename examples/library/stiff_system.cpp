// Projective integration in a plain PETSc program. Kaps' problem
//
//   y' = -(2 + 1/epsilon) y + z^2 / epsilon,   y(0) = 1,
//   z' = y - z - z^2,                          z(0) = 1,
//
// has one mode of rate about 1/epsilon and one of rate about 1, and the solution y = z^2 = e^-2t.
// An ordinary explicit method needs some 1/epsilon steps; this takes 40, with no Jacobian.
//
// Try -ts_monitor, -ts_view, -ts_projective_type prk2 or -ts_dt 0.1.
#include <petscts.h>

#include <cmath>
#include <pide/projective.hpp>

namespace {

constexpr double epsilon = 1e-8;

PetscErrorCode kaps(TS /*ts*/, PetscReal /*time*/, Vec state, Vec slope, void* evaluations) {
  const PetscScalar* in = nullptr;
  PetscScalar* out = nullptr;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state, &in));
  PetscCall(VecGetArray(slope, &out));
  const double y = in[0];
  const double z = in[1];
  out[0] = (z * z - y) / epsilon - 2 * y;
  out[1] = y - z - z * z;
  PetscCall(VecRestoreArray(slope, &out));
  PetscCall(VecRestoreArrayRead(state, &in));
  ++*static_cast<int*>(evaluations);
  PetscFunctionReturn(PetscErrorCode{});
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  pide::register_integrators();

  Vec state = nullptr;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 2, &state));
  PetscCall(VecSet(state, 1));

  TS ts = nullptr;
  int evaluations = 0;
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetRHSFunction(ts, nullptr, kaps, &evaluations));
  PetscCall(TSSetType(ts, pide::ts_projective));    // or -ts_type projective
  pide::set_projective(ts, {.inner_dt = epsilon});  // or -ts_projective_inner_dt 1e-8
  PetscCall(TSSetTimeStep(ts, 0.025));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, state));

  PetscReal time = 0;
  const PetscScalar* result = nullptr;
  PetscCall(TSGetSolveTime(ts, &time));
  PetscCall(VecGetArrayRead(state, &result));
  const double error = std::hypot(result[0] - std::exp(-2 * time), result[1] - std::exp(-time));
  PetscCall(VecRestoreArrayRead(state, &result));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error %.1e at t = %g after %d right-hand sides\n", error,
                        time, evaluations));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&state));
  PetscCall(PetscFinalize());
  return error < 1e-6 ? 0 : 1;
}
