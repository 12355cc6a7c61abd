#include "app/solve/time_stepper.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "base/fail.hpp"
#include "base/interleave.hpp"

namespace pide {
namespace {

constexpr double default_rtol = 3e-5;

}  // namespace

TimeStepper::TimeStepper(const Grid& grid, const Settings& settings, KineticOperator& kinetic,
                         Reduction& reduction)
    : settings_(settings),
      kinetic_(kinetic),
      reduction_(reduction),
      kernels_(row_kernels(settings.kernel.isa)) {
  const TimeSettings& time = settings.time;
  check(TSCreate(grid.comm(), ts_.out()));
  check(TSSetDM(ts_, grid.dm()));
  check(TSSetType(ts_, time.ts_type.c_str()));
  check(TSSetApplicationContext(ts_, this));
  check(TSSetRHSFunction(ts_, nullptr, right_hand_side, this));
  check(TSSetPostStep(ts_, post_step));
  const double rtol = time.rtol.value_or(default_rtol);
  check(TSSetTolerances(ts_, time.atol.value_or(rtol), nullptr, rtol, nullptr));

  const bool chebyshev = settings.method.integrator == Integrator::chebyshev;
  const bool wants_accuracy = time.ts_type == TSRK && (time.rtol || time.atol);
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptSetType(
      adapt, (chebyshev || wants_accuracy) && !settings.method.dt ? TSADAPTBASIC : TSADAPTNONE));
  check(TSAdaptSetStepLimits(adapt, 0, PETSC_MAX_REAL));
  check(TSSetFromOptions(ts_));
  // These must hold whatever the options say. Our own steps land on the end.
  check(TSSetMaxTime(ts_, time.span.hi));
  check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetErrorIfStepFails(ts_, PETSC_FALSE));
  adaptive_ = !has_type(adapt, TSADAPTNONE) && (chebyshev || time.ts_type == TSRK);
  if (!adaptive_) check(TSAdaptSetType(adapt, TSADAPTNONE));

  if (time.ts_type == TSRK && adaptive_) {
    const double* embedded = nullptr;
    check(TSRKGetTableau(ts_, nullptr, nullptr, nullptr, nullptr, &embedded, nullptr, nullptr,
                         nullptr));
    if (embedded == nullptr)
      refuse("this -ts_rk_type has no error estimate to adapt its step by; use 3bs or 5dp");
  }

  if (time.ts_type == ts_projective) {
    set_burst(ts_, [this](double at, Vec state, Vec damped, Vec slope) {
      stage(at, state, damped, slope);
    });
    if (settings.method.is_limit()) {
      set_fused_stage(ts_, [this](double at, Vec state, std::span<const Combination> combinations) {
        fused_stage(at, state, combinations);
      });
    }
    set_error_norm(ts_, [this](Vec error, Vec state) { return error_norm(error, state); });
  } else if (time.ts_type == ts_kinetic_imex) {
    set_imex_step(ts_, [this](double at, double dt, Vec state, Vec next) {
      kinetic_.imex_step(begin_stage(at, state), dt, Entries<const double>(state).data(),
                         Entries<double>(next).data());
      ++counts_.inner_steps;
    });
  }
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

std::optional<Embedding> TimeStepper::embedding() const {
  if (adaptive_) return {};
  return Embedding::of_order(settings_.method.integrator == Integrator::projective ? order() : 1);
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

void TimeStepper::prepare(Moment start, const Step& step, std::span<double> kept) {
  flush_.emplace();
  step_ = step;
  stage_ = 0;
  kept_ = kept;
  estimates_ = adaptive_;
  set_moment(start);
  check(TSSetTimeStep(ts_, step.dt));
  check(TSRestartStep(ts_));  // The operator may have changed, so no slope carries over.
  if (settings_.time.ts_type != ts_projective) return;

  OuterMethod method = settings_.time.outer;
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
    self.stage(time, state, nullptr, slope);
    return PetscErrorCode{};
  } catch (...) {
    self.exception_ = std::current_exception();
    return PETSC_ERR_LIB;
  }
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
  bool goes_on = false;
  try {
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
    deinterleave(Entries<const double>(state).data(), dof_of(state), {kept_.data(), fields, cells},
                 cells);
  }
  ++counts_.stages;
  return std::max(std::min(time, step_.smooth.hi - step_.k * step_.inner_dt), step_.smooth.lo);
}

void TimeStepper::fused_stage(double time, Vec state, std::span<const Combination> combinations) {
  time = begin_stage(time, state);
  const RowCombinations rows(state, combinations, kernels_);
  const Outputs::Sink sink = [&rows](std::ptrdiff_t offset, const double* slope, int n) {
    rows.form(offset, slope, n);
  };
  kinetic_.evaluate(
      time, rows.stage(),
      {.slope_sink = &sink, .sink_arrays = rows.arrays(), .advances = rows.as_advances()});
}

void TimeStepper::stage(double time, Vec state, Vec damped, Vec slope) {
  time = begin_stage(time, state);
  const Entries<const double> input(state);
  const Entries<double> output(slope);
  if (step_.inner_dt == 0) {
    kinetic_.evaluate(time, input.data(), {.slope = output.data()});
    counts_.inner_steps += settings_.method.is_limit() ? 0 : 1;
    return;
  }
  std::optional<Entries<double>> after;
  if (damped != nullptr) after.emplace(damped);
  kinetic_.burst(time, step_.k + 1, step_.inner_dt, input.data(), after ? after->data() : nullptr,
                 output.data());
  counts_.inner_steps += step_.k + 1;
}

// Over the fields alone, since the next burst resets the other variables anyway. Without -ts_atol
// each is measured against its range, which neither its units nor an offset can change.
double TimeStepper::error_norm(Vec error, Vec state) {
  const Entries<const double> errors(error);
  const Entries<const double> values(state);
  const Discretisation& discretisation = kinetic_.discretisation();
  const std::size_t fields = discretisation.scales.size();
  const std::size_t dof = dof_of(state);
  const std::size_t cells = values.span().size() / dof;
  const double rtol = settings_.time.rtol.value_or(default_rtol);
  const std::optional<double> atol = settings_.time.atol;

  ends_.clear();
  squares_.assign(fields + 1, 0);
  squares_.back() = static_cast<double>(cells * fields);
  for (std::size_t field = 0; field < fields; ++field) {
    Interval range;
    for (std::size_t i = field; i < cells * dof; i += dof) {
      const double u = values.data()[i];
      const double ratio =
          atol ? errors.data()[i] / (*atol + rtol * std::abs(u) + least_width) : errors.data()[i];
      squares_[field] += ratio * ratio;
      range.include(u);
    }
    ends_.insert(ends_.end(), {-range.lo, range.hi});
  }
  reduction_(ends_, squares_);

  double sum = 0;
  for (std::size_t field = 0; field < fields; ++field) {
    const double scale = discretisation.scales[field];
    const double tolerance =
        atol ? 1 : rtol * std::max(scale, ends_[2 * field] + ends_[2 * field + 1]);
    // A field that starts from nothing has no size yet by which its first step could be wrong.
    if (atol || scale > least_width) sum += squares_[field] / (tolerance * tolerance);
  }
  return rounded_norm(std::sqrt(sum / squares_.back()));
}

}  // namespace pide
