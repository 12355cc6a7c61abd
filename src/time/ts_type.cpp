// Presents a Stepper to PETSc as a TS type, which takes its private headers. No other file has one.
#include <petsc/private/pcimpl.h>
#include <petsc/private/snesimpl.h>
#include <petsc/private/tsimpl.h>

#include <cmath>
#include <limits>
#include <utility>

#include "base/fail.hpp"
#include "grid/petsc.hpp"
#include "pide/projective.hpp"
#include "time/gear.hpp"
#include "time/stepper.hpp"

namespace pide {
namespace {

/// What ts->data points to.
struct TypeData {
  std::unique_ptr<Stepper> stepper;
  double error = -1;  ///< of the attempt that TSAdapt accepts or rejects; negative if there is none
  int order = 0;
};

TypeData& data_of(TS ts) { return *static_cast<TypeData*>(ts->data); }

void finish_step(TS ts, const Attempt& attempt, double next_dt) {
  if (attempt.result != nullptr) check(VecCopy(attempt.result, ts->vec_sol));
  // t + (end - t) can round to just below the end, which would leave a step of one ulp.
  const bool lands = attempt.dt == ts->max_time - ts->ptime;
  ts->ptime = lands ? ts->max_time : ts->ptime + attempt.dt;
  ts->time_step = next_dt;
}

void step(TS ts) {
  TypeData& data = data_of(ts);
  const bool adaptive = !has_type(ts->adapt, TSADAPTNONE);
  PetscBool accepted = PETSC_TRUE;  // on entry, tells TSAdapt how the attempt before fared
  for (PetscInt rejections = 0; ts->max_reject < 0 || rejections <= ts->max_reject; ++rejections) {
    const Attempt attempt =
        data.stepper->attempt({ts->vec_sol, ts->ptime, ts->time_step, adaptive});
    const double error = attempt.error.value_or(-1);
    const bool finite = std::isfinite(error);
    data.error = finite ? error : std::numeric_limits<double>::max();
    data.order = attempt.order;
    ts->time_step = attempt.dt;

    double next_dt = attempt.dt;
    check(TSAdaptChoose(ts->adapt, ts, attempt.dt, nullptr, &next_dt, &accepted));
    if (accepted && finite) {
      finish_step(ts, attempt, next_dt);
      return;
    }
    ++ts->reject;
    // TSAdapt accepts even NaN once it cannot shorten the step.
    if (accepted || !attempt.error) break;
    ts->time_step =
        next_dt > attempt.fixed_dt ? next_dt : std::lerp(attempt.fixed_dt, attempt.dt, 0.1);
  }
  ts->reason = TS_DIVERGED_STEP_REJECTED;
}

void view(TS ts, PetscViewer viewer) {
  if (!has_type(viewer, PETSCVIEWERASCII)) return;
  const std::string text = data_of(ts).stepper->description();
  if (!text.empty()) check(PetscViewerASCIIPrintf(viewer, "  %s\n", text.c_str()));
}

void set_up(TS ts) {
  if (data_of(ts).stepper->uses_right_hand_side()) check(TSCheckImplicitTerm(ts));
  data_of(ts).stepper->allocate(ts->vec_sol);
}

template <std::unique_ptr<Stepper> (*MakeStepper)(TS)>
PetscErrorCode create(TS created) {
  created->default_adapt_type = TSADAPTBASIC;  // it leaves a step without an estimate as it is
  auto& ops = *created->ops;
  ops.setup = [](TS ts) { return guarded([&] { set_up(ts); }); };
  ops.step = [](TS ts) { return guarded([&] { step(ts); }); };
  ops.view = [](TS ts, PetscViewer viewer) { return guarded([&] { view(ts, viewer); }); };
  ops.reset = [](TS ts) { return guarded([&] { data_of(ts).stepper->release(); }); };
  ops.setfromoptions = [](TS ts, OptionItems items) {
    return guarded([&] { data_of(ts).stepper->read_options(items); });
  };
  ops.evaluatewlte = [](TS ts, NormType /*norm*/, PetscInt* order, PetscReal* error) {
    if (order != nullptr) *order = data_of(ts).order;
    *error = data_of(ts).error;
    return PetscErrorCode{};
  };
  ops.destroy = [](TS ts) {
    delete static_cast<TypeData*>(std::exchange(ts->data, nullptr));
    return PetscErrorCode{};
  };
  return guarded([&] { created->data = new TypeData{.stepper = MakeStepper(created)}; });
}

}  // namespace

void register_integrators() {
  PetscBool initialized = PETSC_FALSE;
  check(PetscInitialized(&initialized));
  if (!initialized) refuse("call PetscInitialize before pide::register_integrators");
  check(TSRegister(ts_projective, create<make_projective_stepper>));
  check(TSRegister(ts_kinetic_imex, create<make_imex_stepper>));
  check(TSRegister(ts_gear, [](TS ts) {
    ts->usessnes = PETSC_TRUE;
    return create<make_gear_stepper>(ts);
  }));
}

// PETSc's macros return error codes.
void read_options_of_type(TS ts) {
  check([&]() -> PetscErrorCode {
    PetscObjectOptionsBegin(as_object(ts));
    PetscCall(ts->ops->setfromoptions(ts, PetscOptionsObject));
    PetscOptionsEnd();
    return PetscErrorCode{};
  }());
}

void show_in_view(SNES snes, PetscObject solver) {
  if (!has_type(snes, SNESSHELL)) check(SNESSetType(snes, SNESSHELL));
  check(PetscObjectCompose(as_object(snes), "pide_solver", solver));
  snes->ops->view = [](SNES own, PetscViewer viewer) {
    PetscObject shown = nullptr;
    PetscCall(PetscObjectQuery(as_object(own), "pide_solver", &shown));
    if (shown != nullptr) return PetscObjectView(shown, viewer);
    return PetscViewerASCIIPrintf(viewer, "Newton's method with pide's banded LU\n");
  };
}

void set_diagonal_scale(PC pc, Vec scale) {
  check(VecDestroy(&pc->diagonalscaleright));
  check(PCSetDiagonalScale(pc, scale));
}

Stepper& stepper_of(TS ts, const char* type) {
  if (!has_type(ts, type)) refuse("this TS is not of type {0}; call TSSetType(ts, \"{0}\")", type);
  return *data_of(ts).stepper;
}

}  // namespace pide
