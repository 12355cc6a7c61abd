// The loop over steps.
#include <algorithm>

#include "base/fail.hpp"
#include "control/constants.hpp"
#include "control/unsafe_options.hpp"
#include "grid/collective.hpp"
#include "solver/solver.hpp"

namespace pide {

void Solver::advance(std::optional<double> target, const Hooks& hooks) {
  if (!target) return stepper_.view(moment_);
  prepare_step(*target);
  stepper_.solve([&](const Outcome& outcome) {
    std::optional<double> next = target_;
    if (conclude_step(outcome, hooks.request())) next = hooks.on_step();
    next ? prepare_step(*next) : stepper_.set_moment(moment_);
    return next.has_value();
  });
}

System::Plan Solver::plan(const Step& step) {
  return {.step = step,
          .start = moment_.time,
          .weights = &control_.weights(),
          .ranges = &control_.envelope().bounds().core,
          .allowed_globals = control_.global_errors() ? control_.global_errors()->allowed()
                                                      : std::span<const double>(),
          .is_leap = control_.is_leaping(),
          .needs_one_step = control_.needs_one_step_method(),
          .kept = kept_stage_};
}

void Solver::prepare_step(double target) {
  std::optional<Profile::Timer> timer(std::in_place, profile_, Activity::checks);
  const Step& step = control_.next(std::min(target_ = target, stop_ ? stop_->target() : infinity));
  state_.begin_step(step.inner_dt > 0);
  globals_.resize(problem_.coupled.size());
  std::ranges::transform(problem_.coupled, globals_.begin(), &Global::value);
  steps_of_method_ = &methods_[method_name()];
  timer.reset();
  stepper_.prepare(plan(step), moment_.step);
}

// Returns whether the step is accepted.
bool Solver::conclude_step(const Outcome& outcome, Request request) {
  std::optional<Profile::Timer> timer(std::in_place, profile_, Activity::checks);
  state_.end_step();
  const Interval times{moment_.time, control_.time_after(outcome.end)};
  const std::span budget = state_.unknowns().budget(state_.data());
  const Ranges none;
  const double end = std::min(times.hi, system_.plan.step.smooth.hi);  // Before a jump in time.
  couple(end);
  // The first rank's copy of the ODEs is summed with the budget, so that all keep the same.
  if (rank_of(grid_.comm()) > 0) std::ranges::fill(state_.unknowns().odes(state_.data()), 0);
  Trial trial{
      times,
      state_.fields_before_step().data(),
      fields(),
      system_.plan.step.kept_stage ? kept_stage_.data() : nullptr,
      collect(end, control_.wants_rates(outcome) ? control_.envelope().bounds().ranges : none,
              request, state_.unknowns().totals(state_.data())),
      system_.globals};
  set_values(problem_.coupled, state_.unknowns().odes(state_.data()));
  if (const auto& errors = control_.global_errors())
    trial.ode_change = errors->change(tuned::least_relative_error / tuned::steady_correction);
  const StepControl::Decision decision =
      passes_stop(trial, outcome) ? StepControl::Decision::reject : control_.review(trial, outcome);
  if (decision != StepControl::Decision::accept) {
    roll_back(decision);
    return false;
  }
  moment_ = {.time = control_.clock_after(times), .step = moment_.step + 1};
  ++*steps_of_method_;
  statistics_ = trial.now;
  budget_.assign(budget.begin(), budget.end());
  // The rates balance before the little that a cut cell overshoots is moved.
  std::optional<std::vector<double>> rates;
  if (settings_.time.steady && problem_.bounds.empty()) rates = steady_rates();
  keep_within_bounds(times);
  state_.set_budget(budget_);
  timer.reset();
  stepper_.integrator().accept();
  timer.emplace(profile_, Activity::checks);
  observe(std::move(rates));
  if (stop_) stop_->follow(moment_.time);
  control_.follow({times, trial.before, trial.after, nullptr, statistics_, {}, trial.ode_change});
  report();
  return true;
}

bool Solver::passes_stop(const Trial& trial, const Outcome& outcome) {
  if (!stop_ || outcome.result != Outcome::Result::done || !trial.now.finite ||
      control_.is_leaping())
    return false;
  measure(trial.times.hi);
  return stop_->is_passed(trial.times.hi);
}

void Solver::keep_within_bounds(const Interval& step) {
  const bool may_be_unstable = control_.usual_dt() > 1.001 * tuning().stable_dt;
  const bool is_shown = settings_.time.steady || moment_.time >= target_;
  if (!keep_bounds_(fields(), state_.fields_before_step().data(), statistics_, step,
                    control_.weights().scales(), may_be_unstable, is_shown))
    return;
  measured_at_.reset();
  state_.store_fields();
  system_.store();
  const Statistics& now = collect(step.hi, {}, statistics_.request);
  // What a sink could not take.
  for (int field = 0; field < std::ssize(problem_.source); ++field)
    budget_[problem_.budget_place(field, {})] +=
        (now.mass[field] - statistics_.mass[field]) / problem_.capacity_unit(field);
  statistics_.ranges = now.ranges;
  statistics_.reached = now.reached;
  statistics_.mass = now.mass;
}

std::vector<double> Solver::steady_rates() {
  std::vector<double> slope(state_.fields().size());
  kinetic_->evaluate_fields(moment_.time, state_.data(), slope.data(), Terms::all);
  std::vector<double> rates(kinetic_->rates().begin(), kinetic_->rates().end());
  reduction_({}, rates);
  return rates;
}

// A steady state has rates in place of a budget.
void Solver::observe(std::optional<std::vector<double>> rates) {
  if (settings_.time.steady) budget_ = rates ? *std::move(rates) : steady_rates();
  measure(moment_.time);
  observations_.record(budget_);
}

// What the user must know of the state that has been reached.
void Solver::report() {
  const double time = moment_.time;
  const std::vector<double>& scales = control_.weights().scales();
  if (settings_.method.dt && control_.sinks().overshoots()) {
    warn_("sink", fmt::format("at t = {:g} -bounds stops a sink, but only after each step, so "
                              "-ts_dt misplaces the edge of the empty region; leave it out",
                              time));
  }
  if (retune()) {
    check_plausibility(
        max_loc_, problem_,
        {{fields(), grid_.patch()},
         statistics_.ranges,
         preparation_.data,
         {settings_.time.span.lo, time},
         (settings_.time.steady ? settings_.time.end() : time) - settings_.time.span.lo},
        control_.envelope(), scales, warn_);
    if (const auto obstacle = obstacle_to_method())
      fail(Failure::breakdown, "at t = {:g} {}", time, *obstacle);
  }
  if (const std::optional<SteadySearch>& search = control_.steady()) {
    const auto [field, rate] = search->fastest();
    if (search->progress() == SteadySearch::Progress::stagnated) {
      fail(Failure::breakdown,
           "at t = {:g}, after {} steps, {} still changes by {:.3g} per unit time, and does not "
           "settle; it may oscillate or grow for ever, so run to a -ts_max_time and look",
           time, moment_.step, problem_.fields[field], rate);
    }
    if (search->jitter() > 0) {
      warn_("jitter",
            fmt::format("the state is steady only to {:.1g} of its range, by which it keeps "
                        "wandering, as it may at a standing shock or where a source jumps",
                        search->jitter()));
    }
  }
  if (!settings_.time.steady && !problem_.source.empty()) {
    const Rates& attained = control_.envelope().bounds().attained_rates;
    if (const auto text = fronts_.look_at(fields(), statistics_.ranges, attained, moment_))
      warn_("front", *text);
  }
  const bool is_local = settings_.method.model == ModelKind::local;
  ignored_values_.look_at(fields(), time, is_local);
  if (time < settings_.time.end() && !is_steady()) return;
  for (const std::string& text : ignored_values_.warnings(scales, is_local)) warn_(text, text);
}

void Solver::roll_back(StepControl::Decision decision) {
  ++rejected_steps_;
  const Newton* newton = stepper_.integrator().newton();
  const bool is_unsolved = newton != nullptr && newton->has_failed();
  std::optional<std::string> breakdown;
  if (decision != StepControl::Decision::reject) {
    if (is_unsolved) newton->copy_residual(state_.fields());
    const bool could_be_explicit =
        (stepping() == Stepping::implicit || stepping() == Stepping::split_source) &&
        !settings_.method.may_change && !settings_.time.steady && !rates().needs_implicit_steps();
    breakdown =
        explain_globals(problem_, globals_, {moment_.time, moment_.time + system_.plan.step.dt});
    if (!breakdown)
      breakdown = explain_breakdown(max_loc_, problem_,
                                    {.before = {state_.fields_before_step().data(), grid_.patch()},
                                     .after = {fields(), grid_.patch()},
                                     .ranges = statistics_.ranges,
                                     .times = {moment_.time, moment_.time + system_.plan.step.dt},
                                     .fixed_dt = settings_.method.dt.has_value(),
                                     .is_unsolved = is_unsolved,
                                     .crawls = decision == StepControl::Decision::crawl,
                                     .could_be_explicit = could_be_explicit});
  } else if (settings_.method.dt && is_unsolved) {
    warn_(
        "cut",
        fmt::format("at t = {:g} Newton's method failed with -ts_dt {:g}; such steps are cut short",
                    moment_.time, *settings_.method.dt));
  }
  if (!state_.roll_back()) add_equilibrium(1);
  set_values(problem_.coupled, globals_);
  if (breakdown) fail(Failure::breakdown, "{}", *breakdown);
  retune();
}

}  // namespace pide
