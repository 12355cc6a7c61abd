// The solver's time loop: which steps stand, and what follows when one does or does not.
#include <algorithm>

#include "app/solve/diagnosis.hpp"
#include "app/solve/solver.hpp"
#include "base/fail.hpp"

namespace pide {
namespace {

constexpr double rate_slack = 1.1;  // Within the safety factor of the step.
constexpr double cut_after_failure = 4;
constexpr int retries_before_cut = 3;

}  // namespace

void Solver::advance(std::optional<double> target, const Hooks& hooks) {
  if (!target) return stepper_.view(moment_);
  prepare_step(*target);
  stepper_.solve([&](const TimeStepper::Outcome& outcome) {
    std::optional<double> next = target_;
    if (judge(outcome, hooks.request())) next = hooks.on_step();
    next ? prepare_step(*next) : stepper_.set_moment(moment_);
    return next.has_value();
  });
}

void Solver::prepare_step(double target) {
  const Profile::Timer timer(profile_, Activity::checks);
  target_ = target;
  stop_ = switches_.first_stop(moment_.time, target);
  step_ = step_size_.next(tuning_, moment_.time, stop_);
  step_.smooth = switches_.between(moment_.time);
  state_.begin_step(step_.inner_dt > 0);
  stepper_.prepare(moment_, step_);
}

bool Solver::judge(const TimeStepper::Outcome& outcome, Request request) {
  const Profile::Timer timer(profile_, Activity::checks);
  state_.end_step();
  const double dt = outcome.time - moment_.time;
  const bool lands = step_.dt == stop_ - moment_.time && dt > (1 - 1e-6) * step_.dt;
  const double time = lands ? stop_ : outcome.time;
  const Observation& now = survey_(fields(), time, envelope_.ranges, request);
  const bool stalls = !lands && !method_.dt && is_negligible(dt);
  if (outcome.failed || !now.finite || stalls || time == moment_.time) {
    take_back({});
    return false;
  }

  std::optional<Envelope> wider;
  if (!envelope_.holds(now)) {
    wider = fitter_.fit(fields(), moment_.time, now, observation_.ranges);
    const Rates& needed = wider->core_rates;
    const Rates& had = envelope_.rates;
    const bool reacts_in_time =
        method_.dt ||
        needed.reaction + needed.exchange <= rate_slack * (had.reaction + had.exchange) + 0.5 / dt;
    if (!had.covers(needed, rate_slack) || !reacts_in_time) {
      take_back(wider);
      return false;
    }
  }
  step_size_.accept(outcome.suggested_dt, lands);
  accept(now, time, wider);
  return true;
}

void Solver::accept(const Observation& now, double time, std::optional<Envelope> envelope) {
  last_dt_ = time - moment_.time;
  last_k_ = step_.inner_dt > 0 ? step_.k : tuning_.k;
  moment_ = {.time = time, .step = moment_.step + 1};
  retries_ = 0;
  before_ = observation_.ranges;
  observation_ = now;
  keep_within_bounds();

  // A fixed step gains nothing from a smaller envelope, and keeps its order better without changes.
  const Envelope& current = envelope ? *envelope : envelope_;
  if (fitter_.is_tight(current, time, observation_, before_) ||
      (!method_.dt && fitter_.is_loose(current, observation_))) {
    envelope = fitter_.fit(fields(), time, observation_, before_);
  }
  if (!envelope) return;
  adopt(*envelope);
  check_validity();
}

// A wider envelope is believed only if it is not far stiffer: a step that was much too long leaves
// values that mean nothing. Then the step is cut instead.
void Solver::take_back(const std::optional<Envelope>& wider) {
  ++rejected_steps_;
  ++retries_;
  const double shorter = step_.dt / cut_after_failure;
  const bool believable =
      wider && (method_.dt ? retries_ <= 10 * retries_before_cut
                           : retries_ <= retries_before_cut &&
                                 step_size_.usual(tuner_.tune(wider->rates)) >= shorter);
  std::optional<std::string> breakdown;
  if (!believable && (method_.dt || is_negligible(shorter))) {
    const Box& patch = grid_.patch();
    breakdown =
        explain_breakdown(grid_.comm(), problem_,
                          {.before = {.data = state_.fields_before_step().data(), .box = patch},
                           .after = {.data = fields(), .box = patch},
                           .ranges = observation_.ranges,
                           .times = {.lo = moment_.time, .hi = moment_.time + step_.dt},
                           .fixed_dt = method_.dt.has_value()});
  }

  validity_.cover(envelope_.ranges);
  if (!state_.roll_back()) add_equilibrium(1);
  if (breakdown) fail(Failure::breakdown, "{}", *breakdown);
  if (believable) return adopt(*wider);
  step_size_.memory.cap = shorter;
  retries_ = 0;
}

// Against the time covered so far, or at the very start against the step first tried.
bool Solver::is_negligible(double dt) const {
  const Interval& span = settings_.time.span;
  const double first = std::min(usual_dt(), span.width());
  return dt < 1e-13 * std::max(moment_.time - span.lo, 1e-30 * first) ||
         moment_.time + dt == moment_.time;
}

void Solver::keep_within_bounds() {
  bool repaired = false;
  for (int field = 0; field < std::ssize(problem_.bounds); ++field) {
    if (problem_.bounds[field].contains(observation_.ranges[field])) continue;
    repaired = true;
    const Repair::Result result = repair_(
        fields(), {field, observation_.ranges[field], observation_.mass[field], scales_[field]},
        {.lo = moment_.time - last_dt_, .hi = moment_.time});
    if (result == Repair::Result::repaired) continue;
    const bool moved_far = result == Repair::Result::moved_far;
    warn_(moved_far ? "bounds moved" : "bounds left",
          fmt::format(
              "at t = {:g} the mass of {} does not fit within -bounds{}; check "
              "the bounds, fluxes and sources",
              moment_.time, problem_.fields[field],
              moved_far ? " where it is, and moves to cells far away" : ", so it leaves them"));
  }
  if (!repaired) return;
  state_.store_fields();
  observation_ = survey_(fields(), moment_.time, envelope_.ranges, observation_.request);
}

void Solver::check_validity() {
  if (const auto reason = ill_posedness(problem_, envelope_.core_rates, envelope_.core, 0.05)) {
    fail(Failure::breakdown, "at t = {:g} {}; if an overshoot led there, lower -cfl or set -bounds",
         moment_.time, *reason);
  }
  for (int field = 0; field < problem_.field_count(); ++field) {
    const Interval& range = observation_.ranges[field];
    const auto extreme = [&](const Interval& limits) {
      const FieldValues values{.data = fields(), .box = grid_.patch()};
      return fmt::format("at t = {:g}, {}", moment_.time,
                         describe_excursion(grid_.comm(), problem_, values, field, limits));
    };
    if (keeps_its_range_ && range.overhang(data_[field]) > 10 * data_[field].scale()) {
      fail(Failure::breakdown,
           "{}, far from all the data: the method is unstable; lower -ts_dt or -cfl",
           extreme(data_[field]));
    }
    if (range.magnitude() > 1e12 * std::ranges::max(data_, {}, &Interval::scale).scale() &&
        range.overhang(data_[field]) > 1e12 * data_[field].magnitude()) {
      warn_("growth", fmt::format("at t = {:g}, {} has grown to {:.3g}; unless it should, the "
                                  "method is unstable, so use prk4 and lower -cfl",
                                  moment_.time, problem_.fields[field], range.magnitude()));
    }
    const Interval& limits = validity_.limits(field);
    const double beyond = range.overhang(limits) / scales_[field];
    if (beyond < 0.05) continue;
    const std::string text = fmt::format(
        "{}, but outside [{:g}, {:g}] a formula is NaN or B decreases, which is ill-posed; extend "
        "the formulas, or set -bounds",
        extreme(limits), limits.lo, limits.hi);
    if (beyond > 0.25) fail(Failure::breakdown, "{}", text);
    warn_("validity", text);
  }
}

}  // namespace pide
