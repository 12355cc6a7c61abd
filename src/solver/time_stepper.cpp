#include "solver/time_stepper.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "base/fail.hpp"
#include "base/interleave.hpp"
#include "control/tolerances.hpp"
#include "time/step_history.hpp"

namespace pide {
namespace {

constexpr int chebyshev_retries = 10;

// u is known only at the stages that Newton's method solves for, so the last must end the step.
void require_stiff_accuracy(TS ts) {
  TSARKIMEXType tableau = TSARKIMEX4;
  if (has_type(ts, TSARKIMEX)) check(TSARKIMEXGetType(ts, &tableau));
  const std::array<std::string_view, 3> suitable{TSARKIMEX3, TSARKIMEX4, TSARKIMEX5};
  if (!has_type(ts, TSROSW) && std::ranges::count(suitable, tableau) > 0) return;
  refuse(
      "{}: a storage term needs a stiffly accurate method, whose last stage is its result; use "
      "arkimex of type 3, 4 or 5, or bdf",
      has_type(ts, TSROSW) ? "-ts_type" : "-ts_arkimex_type");
}

}  // namespace

std::string integrator_name(const SolverSettings& settings, Integrator integrator,
                            bool is_pseudo_transient) {
  const TimeSettings& time = settings.time;
  if (is_pseudo_transient) return TSBEULER;
  if (time.ts_type != ts_projective) return time.ts_type;
  if (integrator == Integrator::implicit) return TSARKIMEX;
  const bool is_chebyshev = integrator == Integrator::chebyshev;
  return outer_method_names[static_cast<int>(is_chebyshev ? OuterMethod::prkc : time.outer)];
}

TimeStepper::TimeStepper(const Problem& problem, const Grid& grid, const SolverSettings& settings,
                         KineticOperator& kinetic, Reduction& reduction, Profile& profile)
    : problem_(problem),
      grid_(grid),
      settings_(settings),
      kinetic_(kinetic),
      reduction_(reduction),
      profile_(profile),
      norm_(settings.time.atol, !problem.has_storage(), reduction),
      kernels_(row_kernels(settings.kernel.isa)),
      quadrature_(problem.budget_size()) {
  const TimeSettings& time = settings.time;
  const Method& method = settings.method;
  const bool is_implicit = method.integrator == Integrator::implicit;
  check(TSCreate(grid.comm(), ts_.out()));
  check(TSSetDM(ts_, grid.dm()));
  check(TSSetApplicationContext(ts_, this));
  check(TSSetRHSFunction(ts_, nullptr, right_hand_side, this));
  check(TSSetPreStep(ts_, pre_step));
  check(TSSetPostStep(ts_, post_step));
  const double rtol = time.rtol.value_or(explicit_tolerance);
  check(TSSetTolerances(ts_, time.atol.value_or(rtol), nullptr, rtol, nullptr));
  set_type(time.ts_type);
  if (is_implicit || (method.may_be_implicit && settings.has_solver_options))
    make_implicit_solver();

  const bool may_adapt = is_implicit || method.integrator == Integrator::chebyshev;
  const bool wants_accuracy = time.ts_type == TSRK && (time.rtol || time.atol);
  set_adaptive((may_adapt || wants_accuracy) && !method.dt);
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptSetStepLimits(adapt, 0, PETSC_MAX_REAL));
  // These accept a retried step without an error test, so it must be as short as the estimate asks.
  if (time.ts_type == TSBEULER || time.ts_type == TSCN) check(TSAdaptSetClip(adapt, 1e-6, 2));
  check(TSSetFromOptions(ts_));
  if (problem.has_storage()) require_stiff_accuracy(ts_);
  // These must hold whatever the options say. Our own steps land on the end.
  check(TSSetMaxTime(ts_, time.end()));
  check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetErrorIfStepFails(ts_, PETSC_FALSE));
  // The TS would undo a failed implicit step only to round-off, so StepControl retries it.
  if (is_implicit) check(TSSetMaxStepRejections(ts_, 0));
  if (time.ts_type == TSARKIMEX) check(TSARKIMEXSetFullyImplicit(ts_, PETSC_TRUE));
  adaptive_ = !has_type(adapt, TSADAPTNONE) && (may_adapt || time.ts_type == TSRK) &&
              !(is_implicit && method.dt);
  if (!adaptive_) set_adaptive(false);
  if (is_implicit && !adaptive_ && !method.dt)
    refuse("-ts_adapt_type none leaves an implicit method no step; give -ts_dt, or leave it out");

  if (time.ts_type == TSRK && adaptive_) {
    const double* embedded = nullptr;
    check(TSRKGetTableau(ts_, nullptr, nullptr, nullptr, nullptr, &embedded, nullptr, nullptr,
                         nullptr));
    if (embedded == nullptr)
      refuse("this -ts_rk_type has no error estimate to adapt its step by; use 3bs or 5dp");
  }
}

void TimeStepper::make_implicit_solver() {
  implicit_.emplace(ts_, problem_, grid_, settings_, kinetic_, reduction_, profile_,
                    [this](double time, Vec fields, Vec slope) {
                      kinetic_.evaluate_fields(begin_stage(time, fields),
                                               Entries<const double>(fields).data(),
                                               Entries<double>(slope).data());
                      note_budget(time);
                    });
}

void TimeStepper::set_type(const std::string& type) {
  if (has_type<TS>(ts_, type.c_str())) return;
  check(TSSetType(ts_, type.c_str()));
  if (type == ts_projective) {
    set_burst(ts_, [this](double at, Vec state, Vec damped, Vec slope) {
      stage(at, state, damped, slope);
    });
    if (settings_.method.is_limit() || !problem_.has_storage())
      set_fused_stage(ts_, std::bind_front(&TimeStepper::fused_stage, this));
    set_error_norm(ts_, [this](Vec error, Vec state) { return norm_(step_, error, state); });
  } else if (type == ts_kinetic_imex) {
    set_imex_step(ts_, [this](double at, double dt, Vec state, Vec next) {
      kinetic_.imex_step(begin_stage(at, state), dt, Entries<const double>(state).data(),
                         Entries<double>(next).data());
      ++counts_.inner_steps;
      note_budget(at);
    });
  } else if (type == TSARKIMEX) {
    check(TSARKIMEXSetType(ts_, TSARKIMEX4));
    check(TSARKIMEXSetFullyImplicit(ts_, PETSC_TRUE));
  } else if (type == TSROSW) {
    // Its own lag would outlast a step that fails.
    check(TSRosWSetRecomputeJacobian(ts_, PETSC_TRUE));
  }
}

void TimeStepper::set_adaptive(bool adaptive) {
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptSetType(adapt, adaptive ? TSADAPTBASIC : TSADAPTNONE));
  adaptive_ = adaptive;
}

// The TS changes its type between two steps of one solve, so its monitors and viewers see one run.
void TimeStepper::follow_choice(const Step& step) {
  const bool is_implicit = step.integrator == Integrator::implicit;
  check(TSSetMaxStepRejections(ts_, is_implicit ? 0 : chebyshev_retries));
  set_type(is_implicit ? integrator_name(settings_, step.integrator, step.is_pseudo_transient)
                       : ts_projective);
  const bool adaptive = step.integrator != Integrator::projective && !step.is_pseudo_transient;
  if (adaptive != adaptive_) set_adaptive(adaptive);
  if (is_implicit && !implicit_) make_implicit_solver();
}

const ImplicitSolver* TimeStepper::failed_solver() const {
  const bool failed = step_.integrator == Integrator::implicit && !implicit_->has_converged();
  return failed ? &*implicit_ : nullptr;
}

bool TimeStepper::has_solved() const {
  PetscInt iterations = 0;
  check(TSGetKSPIterations(ts_, &iterations));
  return iterations > 0;
}

int TimeStepper::order() const {
  if (settings_.time.ts_type == TSRK) {
    PetscInt order = 0;
    check(TSRKGetOrder(ts_, &order));
    return order <= 4 ? static_cast<int>(order) : 3;  // Higher orders reach less far up the axis.
  }
  if (settings_.time.ts_type == TSSSP) {
    TSSSPType type = nullptr;
    check(TSSSPGetType(ts_, &type));
    return std::string_view(type) == TSSSPRKS2 ? 2 : (std::string_view(type) == TSSSPRKS3 ? 3 : 4);
  }
  return settings_.method.order;
}

std::optional<EmbeddedPair> TimeStepper::embedding() const {
  if (adaptive_) return {};
  return EmbeddedPair::of_order(settings_.method.integrator == Integrator::projective ? order()
                                                                                      : 1);
}

void TimeStepper::set_up(Vec state) {
  if (settings_.time.ts_type == ts_projective)
    set_projective(ts_, {.method = settings_.time.outer});
  check(TSSetSolution(ts_, state));
  check(TSSetUp(ts_));
}

void TimeStepper::set_moment(Moment moment) {
  check(TSSetTime(ts_, moment.time));
  check(TSSetStepNumber(ts_, static_cast<PetscInt>(moment.step % PETSC_MAX_INT)));
}

void TimeStepper::prepare(Moment start, const Step& step, const Ranges& ranges,
                          std::span<double> kept) {
  if (settings_.method.may_change) follow_choice(step);
  flush_.emplace();
  step_ = step;
  stage_ = 0;
  kept_ = kept;
  estimates_ = adaptive_;
  set_moment(start);
  quadrature_.begin_step(start_ = start.time, step.integrator == Integrator::implicit);
  check(TSSetTimeStep(ts_, step.dt));
  check(TSRestartStep(ts_));  // The operator may have changed, so no slope carries over.
  if (step.integrator == Integrator::implicit) {
    implicit_->prepare(step, ranges);
  } else if (settings_.time.ts_type == ts_projective) {
    prepare_projective(step);
  }
}

void TimeStepper::prepare_projective(const Step& step) {
  OuterMethod method =
      step.integrator == Integrator::chebyshev ? OuterMethod::prkc : settings_.time.outer;
  // Without bursts the kinetic system has modes far from the real axis, where Chebyshev fails.
  if (method == OuterMethod::prkc && step.inner_dt == 0 && !settings_.method.is_limit()) {
    method = OuterMethod::prk4;
    estimates_ = false;
  }
  set_projective(
      ts_, {.method = method,
            .k = step.k,
            .inner_dt = step.inner_dt,
            .spectral_radius = std::max(step.spectral_radius, std::numeric_limits<double>::min())});
}

bool TimeStepper::make_consistent() {
  Vec state = nullptr;
  check(TSGetSolution(ts_, &state));
  const bool succeeds = implicit_->make_consistent(start_, state);
  flush_.reset();
  return succeeds;
}

void TimeStepper::note_budget(double time) {
  if (problem_.has_budget) quadrature_.record_stage(time, kinetic_.rates(), kinetic_.gains());
}

void TimeStepper::add_budget(double end, std::span<double> sums) {
  const double dt = end == start_ + step_.dt ? step_.dt : end - start_;
  quadrature_.integrate(ts_, dt, step_.continues, sums);
}

// Only now, so that PETSc's monitors have seen the fields.
void TimeStepper::store_state() {
  Vec state = nullptr;
  check(TSGetSolution(ts_, &state));
  modify_keeping_history(state, [&] { kinetic_.storage()->store(Entries<double>(state).span()); });
}

void TimeStepper::recover_state() {
  Vec state = nullptr;
  check(TSGetSolution(ts_, &state));
  if (step_.integrator == Integrator::implicit)
    return check(VecCopy(implicit_->storage_stages()->fields(), state));
  kinetic_.storage()->recover(Entries<double>(state).span());
}

void TimeStepper::solve(const AfterStep& after_step) {
  after_step_ = &after_step;
  const PetscErrorCode code = TSSolve(ts_, nullptr);
  flush_.reset();
  if (exception_) std::rethrow_exception(exception_);
  check(code);
}

void TimeStepper::view(Moment moment) {
  set_moment(moment);
  check(TSSetMaxSteps(ts_, 0));
  check(TSSolve(ts_, nullptr));
}

// No exception may pass through PETSc's C, so these two keep it for solve().
PetscErrorCode TimeStepper::right_hand_side(TS /*ts*/, double time, Vec state, Vec slope,
                                            void* context) {
  auto& self = *static_cast<TimeStepper*>(context);
  try {
    StorageStages* stages =
        self.step_.integrator == Integrator::implicit ? self.implicit_->storage_stages() : nullptr;
    stages != nullptr ? stages->give_slope(time, slope) : self.stage(time, state, nullptr, slope);
    return PetscErrorCode{};
  } catch (...) {
    self.exception_ = std::current_exception();
    return PETSC_ERR_LIB;
  }
}

PetscErrorCode TimeStepper::pre_step(TS ts) {
  TimeStepper* self = nullptr;
  PetscCall(TSGetApplicationContext(ts, &self));
  const std::string& type = self->settings_.time.ts_type;
  if (self->step_.continues && (type == TSBDF || type == TSBEULER || type == TSCN))
    keep_step_history(ts);
  return guarded([&] {
    if (self->problem_.has_storage()) self->store_state();
  });
}

PetscErrorCode TimeStepper::post_step(TS ts) {
  TimeStepper* self = nullptr;
  PetscCall(TSGetApplicationContext(ts, &self));
  self->flush_.reset();
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  Outcome outcome{.failed = false, .time = 0, .suggested_dt = infinity};
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(TSGetTime(ts, &outcome.time));
  if (self->estimates_) PetscCall(TSGetTimeStep(ts, &outcome.suggested_dt));
  outcome.failed = reason < 0;
  outcome.stages = self->stage_;
  bool goes_on = false;
  try {
    if (self->problem_.has_storage()) self->recover_state();
    if (self->step_.integrator == Integrator::implicit) {
      outcome.is_inaccurate = outcome.failed && self->failed_solver() == nullptr;
      outcome.suggested_dt = 1 / rounded_norm(1 / outcome.suggested_dt);
    }
    goes_on = (*self->after_step_)(outcome);
  } catch (...) {
    self->exception_ = std::current_exception();
  }
  return TSSetConvergedReason(ts, goes_on ? TS_CONVERGED_ITERATING : TS_CONVERGED_USER);
}

// Returns the time at which the stage takes its data.
double TimeStepper::begin_stage(double time, Vec state) {
  if (stage_++ == step_.kept_stage) {
    const auto fields = static_cast<int>(kinetic_.discretisation().scales.size());
    const std::ptrdiff_t cells = std::ssize(kept_) / fields;
    const Entries<const double> values(state);
    deinterleave(
        problem_.has_storage() ? kinetic_.storage()->recovered(values.span()) : values.data(),
        dof_of(state), {kept_.data(), fields, cells}, cells);
  }
  ++counts_.stages;
  return std::max(std::min(time, step_.smooth.hi - step_.k * step_.inner_dt), step_.smooth.lo);
}

void TimeStepper::fused_stage(double time, Vec state, Vec damped,
                              std::span<const Combination> combinations) {
  const double at = begin_stage(time, state);
  RowCombinations rows(state, combinations, kernels_);
  const Outputs::Sink sink = [&rows](std::ptrdiff_t offset, const double* slope, int n) {
    rows.form(offset, slope, n);
  };
  sweep(at, rows.stage(),
        {.next = damped != nullptr ? rows.entries(damped) : nullptr,
         .slope_sink = &sink,
         .sink_arrays = rows.arrays(),
         .advances = rows.as_advances()});
  note_budget(time);
}

void TimeStepper::stage(double time, Vec state, Vec damped, Vec slope) {
  const double at = begin_stage(time, state);
  std::optional<Entries<double>> after;
  if (damped != nullptr) after.emplace(damped);
  sweep(at, Entries<const double>(state).data(),
        {.next = after ? after->data() : nullptr, .slope = Entries<double>(slope).data()});
  note_budget(time);
}

void TimeStepper::sweep(double time, const double* state, const Outputs& outputs) {
  if (step_.inner_dt == 0) {
    kinetic_.evaluate(time, state, outputs);
    counts_.inner_steps += settings_.method.is_limit() ? 0 : 1;
  } else {
    kinetic_.burst(time, step_.k + 1, step_.inner_dt, state, outputs);
    counts_.inner_steps += step_.k + 1;
  }
}

}  // namespace pide
