#include "solver/time_stepper.hpp"

#include <algorithm>

#include "base/fail.hpp"

namespace pide {
namespace {

constexpr int explicit_retries = 10;

// u is known only at the stages that Newton's method solves for, so the last must end the step.
void require_stiff_accuracy(TS ts) {
  TSARKIMEXType tableau = TSARKIMEX4;
  if (has_type(ts, TSARKIMEX)) check(TSARKIMEXGetType(ts, &tableau));
  const std::array<std::string_view, 3> suitable{TSARKIMEX3, TSARKIMEX4, TSARKIMEX5};
  if (!has_type(ts, TSROSW) && std::ranges::count(suitable, tableau) > 0) return;
  refuse(
      "{}: a storage term needs a stiffly accurate method, whose last stage is its result; leave "
      "the integrator unset, or use gear, bdf, or arkimex of type 3, 4 or 5",
      has_type(ts, TSROSW) ? "-ts_type" : "-ts_arkimex_type");
}

bool is_implicit(Stepping stepping) {
  return stepping == Stepping::implicit || stepping == Stepping::split_source;
}

}  // namespace

std::string integrator_name(const SolverSettings& settings, Stepping stepping, bool is_leap,
                            bool needs_one_step) {
  const TimeSettings& time = settings.time;
  if (is_leap) return TSBEULER;
  if (time.ts_type != ts_projective) return time.ts_type;
  if (stepping == Stepping::implicit) return needs_one_step ? TSARKIMEX : ts_gear;
  if (stepping == Stepping::split_source) return ts_imex;
  const bool is_chebyshev = stepping == Stepping::chebyshev;
  return outer_method_names[static_cast<int>(is_chebyshev ? OuterMethod::prkc : time.outer)];
}

TimeStepper::TimeStepper(System& system) : system_(system), settings_(system.settings) {
  SNES snes = nullptr;
  check(TSCreate(system.grid.comm(), ts_.out()));
  check(TSSetApplicationContext(ts_, this));
  check(TSSetRHSFunction(ts_, nullptr, right_hand_side, this));
  check(TSSetPostStep(ts_, post_step));
  check(TSGetSNES(ts_, &snes));
  check(SNESSetOptionsPrefix(snes, "pide_stages_"));  // The user's options are for Newton's.
  const Method& method = settings_.method;
  if (method.stepping == Stepping::implicit ||
      (method.may_be_implicit && settings_.has_solver_options)) {
    static_cast<void>(newton_for(Terms::all));
  } else if (settings_.has_solver_options) {
    // Only PETSc can tell an option that has no effect here from one that is misspelt.
    Owned<SNES, SNESDestroy> reader;
    check(SNESCreate(system.grid.comm(), reader.out()));
    check(SNESSetFromOptions(reader));
  }
  read_options();
}

void TimeStepper::read_options() {
  const TimeSettings& time = settings_.time;
  const Method& method = settings_.method;
  check(TSSetType(ts_, time.ts_type == ts_imex ? TSARKIMEX : time.ts_type.c_str()));
  if (has_type<TS>(ts_, TSARKIMEX)) check(TSARKIMEXSetType(ts_, TSARKIMEX4));
  const bool may_adapt = estimates_all_errors(method.stepping) || method.may_change;
  const bool wants_accuracy = time.ts_type == TSRK && (time.rtol || time.atol);
  TSAdapt adapt = nullptr;
  TSAdaptType type = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptSetType(adapt,
                       (may_adapt || wants_accuracy) && !method.dt ? TSADAPTBASIC : TSADAPTNONE));
  check(TSAdaptSetStepLimits(adapt, 0, PETSC_MAX_REAL));
  // These accept a retried step without an error test, so it must be as short as the estimate asks.
  if (time.ts_type == TSBEULER || time.ts_type == TSCN) check(TSAdaptSetClip(adapt, 1e-6, 2));
  check(TSSetMaxStepRejections(ts_, explicit_retries));
  check(TSSetFromOptions(ts_));
  if (system_.problem.has_storage()) require_stiff_accuracy(ts_);
  // These must hold whatever the options say. Our own steps land on the end.
  check(TSSetMaxTime(ts_, time.end()));
  check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetErrorIfStepFails(ts_, PETSC_FALSE));
  check(TSAdaptGetType(adapt, &type));
  const bool adapts =
      (may_adapt || time.ts_type == TSRK) && !(is_implicit(method.stepping) && method.dt);
  adaptor_ = adapts ? type : TSADAPTNONE;
  is_adaptive_ = std::string_view(type) != TSADAPTNONE;
  if (is_implicit(method.stepping) && adaptor_ == TSADAPTNONE && !method.dt)
    refuse("-ts_adapt_type none leaves an implicit method no step; give -ts_dt, or leave it out");

  if (time.ts_type != TSRK || adaptor_ == TSADAPTNONE) return;
  const double* embedded = nullptr;
  check(TSRKGetTableau(ts_, nullptr, nullptr, nullptr, nullptr, &embedded, nullptr, nullptr,
                       nullptr));
  if (embedded == nullptr)
    refuse("this -ts_rk_type has no error estimate to adapt its step by; use 3bs or 5dp");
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
  if (adaptor_ != TSADAPTNONE && !settings_.method.may_change) return {};
  return EmbeddedPair::of_order(settings_.method.stepping == Stepping::projective ? order() : 1);
}

bool TimeStepper::has_solved() const {
  return current_ != nullptr && current_->newton() != nullptr && current_->newton()->has_solved();
}

Newton& TimeStepper::newton_for(Terms terms) {
  return newtons_.try_emplace(terms, system_, terms).first->second;
}

std::unique_ptr<Integrator> TimeStepper::make(const std::string& name) {
  if (name.empty())
    return system_.problem.splits() ? make_elliptic_split(system_, ts_)
                                    : make_explicit(system_, ts_);
  Newton& newton = newton_for(name == ts_imex ? Terms::source : Terms::all);
  SNES snes = nullptr;
  check(TSGetSNES(ts_, &snes));
  if (name != ts_gear && !stages_) stages_.emplace(ts_, system_.state.solution());
  show_in_view(snes, newton.solver());
  return name == ts_gear ? make_gear(system_, ts_, newton)
                         : make_implicit(system_, ts_, *stages_, newton, name);
}

// The TS would undo a failed implicit step only to round-off, so StepControl retries it.
void TimeStepper::choose(const System::Plan& plan) {
  const bool solves = is_implicit(plan.step.stepping);
  const std::string name =
      solves ? integrator_name(settings_, plan.step.stepping, plan.is_leap, plan.needs_one_step)
             : "";
  system_.begin_step(plan);
  std::unique_ptr<Integrator>& integrator = integrators_[name];
  if (integrator == nullptr) {
    check(TSSetSolution(ts_, system_.state.solution()));
    integrator = make(name);
  }
  if (std::exchange(current_, integrator.get()) == integrator.get()) return;
  name_ = name;
  current_->attach();
  system_.kinetic.hold_elliptic_fields(!solves && system_.problem.splits());
  if (solves || settings_.method.may_change)
    check(TSSetMaxStepRejections(ts_, solves ? 0 : explicit_retries));
  check(TSSetUp(ts_));
}

void TimeStepper::prepare(const System::Plan& plan, std::int64_t number) {
  flush_.emplace();
  choose(plan);
  set_moment({plan.start, number});
  check(TSSetTimeStep(ts_, plan.step.dt));
  set_adaptive(current_->prepare() && adaptor_ != TSADAPTNONE);
  const bool is_petscs = !has_type<TS>(ts_, ts_projective) && !has_type<TS>(ts_, ts_gear);
  if (is_adaptive_ && is_petscs) check(TSSetTolerances(ts_, 0, system_.tolerances(), 0, nullptr));
}

void TimeStepper::set_adaptive(bool adaptive) {
  if (std::exchange(is_adaptive_, adaptive) == adaptive) return;
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptSetType(adapt, adaptive ? adaptor_.c_str() : TSADAPTNONE));
}

bool TimeStepper::make_consistent() {
  const bool succeeds = current_->make_consistent();
  flush_.reset();
  return succeeds;
}

void TimeStepper::keep(const Archive& archive) {
  if (current_ != nullptr) current_->keep(archive[name_.empty() ? "explicit" : name_]);
}

void TimeStepper::set_moment(Moment moment) {
  check(TSSetTime(ts_, moment.time));
  check(TSSetStepNumber(ts_, static_cast<PetscInt>(moment.step % PETSC_MAX_INT)));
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
PetscErrorCode TimeStepper::right_hand_side(TS /*ts*/, double time, Vec y, Vec slope,
                                            void* context) {
  auto& self = *static_cast<TimeStepper*>(context);
  try {
    self.current_->find_slope(time, y, slope);
    return PetscErrorCode{};
  } catch (...) {
    self.exception_ = std::current_exception();
    return PETSC_ERR_LIB;
  }
}

PetscErrorCode TimeStepper::post_step(TS ts) {
  TimeStepper* self = nullptr;
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  Outcome outcome;
  PetscCall(TSGetApplicationContext(ts, &self));
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(TSGetTime(ts, &outcome.end));
  if (self->is_adaptive_) PetscCall(TSGetTimeStep(ts, &outcome.suggested_dt));
  if (reason < 0) outcome.result = Outcome::Result::failed;
  bool goes_on = false;
  try {
    self->current_->conclude(outcome);
    self->flush_.reset();
    outcome.work = self->system_.work;
    goes_on = (*self->after_step_)(outcome);
  } catch (...) {
    self->exception_ = std::current_exception();
  }
  return TSSetConvergedReason(ts, goes_on ? TS_CONVERGED_ITERATING : TS_CONVERGED_USER);
}

}  // namespace pide
