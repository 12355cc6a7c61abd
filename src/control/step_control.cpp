#include "control/step_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/tolerances.hpp"

namespace pide {
namespace {

constexpr double rate_slack = 1.1;        // Within the safety factor of the step.
constexpr double steps_per_window = 8.5;  // Not whole, or round-off would decide when it ends.
constexpr double cut_after_failure = 4;
constexpr int retries_before_cut = 3;
constexpr int most_short_failures = 100;
constexpr double overshoot_per_tolerance = 10;
constexpr double growth_toward_steady_state = 1000;

}  // namespace

StepControl::StepControl(const Problem& problem, const Box& patch, Validity& validity,
                         Setting setting, const Reduce& reduce)
    : problem_(problem),
      setting_(std::move(setting)),
      validity_(validity),
      varies_in_time_(!problem.data_in_time().empty()),
      longest_(longest_step()),
      tuner_(validity.unextended(), setting_.method, setting_.conductivity, setting_.span.scale()),
      events_(problem, {setting_.start, setting_.span.hi}),
      fitter_(problem, patch, validity, reduce, setting_.kernel,
              std::min(longest_, setting_.span.width())),
      flux_analysis_(validity.unextended(), setting_.span, setting_.method.model == ModelKind::fdm),
      growth_limit_(setting_.seeks_steady_state),
      sinks_(validity.unextended()),
      time_(setting_.start),
      scales_(setting_.data) {
  if (setting_.method.dt) return;
  const EmbeddedPair embedding = setting_.embedding.value_or(EmbeddedPair::of_order(2));
  relative_tolerance_ = setting_.tolerances.relative.value_or(embedding.default_tolerance());
  const double strictness = relative_tolerance_ / embedding.default_tolerance();
  data_steps_.emplace(
      validity.unextended(), setting_.data, setting_.span,
      strictness > 0 ? std::min(std::pow(strictness, 1.0 / embedding.order), 4.0) : 1);
  if (setting_.embedding && problem.uses_fields(problem.source))
    source_error_.emplace(problem, patch, embedding, setting_.tolerances, reduce);
  crossing_error_.emplace(validity.unextended(), patch, setting_.span, reduce);
  if (setting_.seeks_steady_state) steady_.emplace(validity.unextended(), patch, reduce);
  if (!setting_.method.may_change) return;
  choice_.emplace(MethodChoice::Setting{
      .work = {problem, setting_.method},
      .tolerance = steady_ ? setting_.tolerances.relative.value_or(steady_path_tolerance)
                           : setting_.tolerances.relative,
      .allows_implicit = setting_.method.may_be_implicit,
      .rates_are_fixed = has_fixed_rates(problem)});
}

void StepControl::start(const double* fields, const Statistics& now) {
  before_ = now.reached;
  adopt(fit(fields, now, SampledRates::Scan::verified));
  last_k_ = tuning_.k;
  is_pseudo_transient_ = steady_ && choice_ && steady_->is_contraction(bounds_);
  if (is_adaptive()) suggested_ = first_step();
  if (choice_) {
    static_cast<void>(step_for_data());
    use(steady_ || is_implicit_forced() ? choice_->start_with(Integrator::implicit)
                                        : choice_->start(forecast()));
  }
}

// A problem that starts at rest has no rates yet by which a first step could be too long. prkc and
// the implicit methods have an error estimate for all but the data.
double StepControl::longest_step() const {
  const double duration = setting_.span.width();
  if (setting_.method.dt) return *setting_.method.dt;
  if (integrator() == Integrator::chebyshev || is_implicit() || setting_.seeks_steady_state)
    return varies_in_time_ ? duration / 32 : infinity;
  return problem_.is_driven() ? duration / 100 : infinity;
}

// Short enough to need no error estimate. In pseudo-transient continuation, the time to diffuse
// across.
double StepControl::first_step() const {
  const double fastest = 1 / tuning_.least_spectral_radius;
  if (is_pseudo_transient_)
    return 100 * std::pow(std::ranges::max(problem_.mesh.cells), 2) * fastest;
  return std::max(std::min(fastest, 1e-3 * setting_.span.scale()),
                  1e-10 * (time_ - setting_.span.lo));
}

MethodChoice::Forecast StepControl::forecast() const {
  const Method& method = setting_.method;
  const bool may_project = method.is_limit() || tuning_.bursts;
  const double stable_dt =
      method.cfl * (integrator() == Integrator::projective ? tuning_.stable_dt : tuning_.slow_dt);
  const double for_growth = step_for_growth(bounds_.attained_rates.growth_rate());
  // A search may take far longer than it has so far.
  const double duration =
      steady_ ? 100 * (time_ - setting_.span.lo + stable_dt) : setting_.span.width();
  return {.duration = duration,
          .remaining = setting_.span.lo + duration - time_,
          .stable_dt = stable_dt,
          .advective_dt = may_project ? method.cfl * tuning_.advective_dt : stable_dt,
          .longest_dt = std::min({varies_in_time_ ? data_dt_ : infinity, for_growth, duration}),
          .accurate_dt = suggested_,
          .spectral_radius = tuning_.spectral_radius,
          .growth = bounds_.attained_rates.growth_rate() * duration,
          .sweeps = tuning_.bursts ? std::max(last_k_, tuning_.k) + 1 : 1,
          .is_source_stiff = 2 * reaction() > tuning_.spectral_radius};
}

bool StepControl::use(Integrator integrator) {
  const Integrator before = std::exchange(setting_.method.integrator, integrator);
  if (integrator == before) return false;
  longest_ = longest_step();
  tuner_.use(integrator);
  tuning_ = tuner_.tune(bounds_.rates);
  has_changed_ = true;
  cap_ = infinity;
  short_failures_ = 0;
  if (before == Integrator::projective) suggested_ = first_step();
  if (integrator == Integrator::projective) suggested_ = infinity;
  return true;
}

void StepControl::save(Records& records) const {
  records["envelope"] = bounds_.pack();
  records["scales"] = scales();
  records["step_size"] = {step_.dt, cap_, suggested_, last_dt_, static_cast<double>(last_k_)};
  records["growth"] = growth_limit_.pack();
  if (crossing_error_) records["crossings"] = crossing_error_->pack();
  if (choice_) records["method_choice"] = choice_->pack();
  if (steady_) (records["steady_search"] = steady_->pack()).push_back(is_pseudo_transient_ ? 1 : 0);
}

void StepControl::restore(const Records& records) {
  scales_.restore(records.at("scales"));
  adopt(StateBounds::unpack(records.at("envelope"), problem_.field_count()));
  if (records.contains("growth")) growth_limit_.unpack(records.at("growth"));
  if (crossing_error_ && records.contains("crossings"))
    crossing_error_->unpack(records.at("crossings"));
  if (choice_ && records.contains("method_choice")) {
    choice_->unpack(records.at("method_choice"));
    use(choice_->current());
  }
  if (steady_ && records.contains("steady_search")) {
    steady_->unpack(records.at("steady_search"));
    is_pseudo_transient_ = choice_ && records.at("steady_search").back() == 1;
  }
  const std::vector<double>& size = records.at("step_size");
  step_.dt = size.at(0);
  cap_ = size.at(1);
  if (is_adaptive() || source_error_) suggested_ = size.at(2);
  if (is_implicit() && is_adaptive() && std::isinf(suggested_)) suggested_ = first_step();
  last_dt_ = size.at(3);
  last_k_ = static_cast<int>(size.at(4));
}

// The bounds have run out if the run has been extended.
void StepControl::resume(const double* fields, const Statistics& now) {
  before_ = now.reached;
  if (expire(bounds_)) adopt(fit(fields, now));
}

double StepControl::step_for_data() {
  return data_dt_ = data_steps_ ? (*data_steps_)(time_, longest_) : longest_;
}

double StepControl::step_for_growth(double growth) const {
  return choice_ || is_implicit() ? growth_limit_.longest_step(growth, time_) : infinity;
}

// An explicit step would overshoot the bound as well, so none need be shorter than that.
double StepControl::step_for_sinks(const Interval& step, const Statistics& now) {
  if (!is_implicit() && !(choice_ && is_adaptive())) return infinity;
  const double overshoot = sinks_.overshoot(now.ranges, scales_.sizes(), step);
  return std::max(step.width() * overshoot_per_tolerance * step_.tolerance / overshoot,
                  tuning_.slow_dt);
}

StateBounds StepControl::fit(const double* fields, const Statistics& now, SampledRates::Scan scan) {
  const double until = varies_in_time_ ? std::min({time_ + steps_per_window * step_for_data(),
                                                   events_.around(time_).hi, setting_.span.hi})
                                       : infinity;
  const Interval smooth = events_.between(time_);
  const double from = std::max(time_, smooth.lo);
  const Interval window{from, varies_in_time_ ? std::max(from, std::min(until, smooth.hi)) : from};
  StateBounds bounds = fitter_.fit({fields, now, before_, scales()}, window, scan);
  bounds.until = until;
  return bounds;
}

void StepControl::adopt(StateBounds bounds) {
  bounds_ = std::move(bounds);
  validity_.cover(bounds_.ranges);
  tuning_ = tuner_.tune(bounds_.rates);
  growth_limit_.follow(bounds_.attained_rates.growth_rate(), time_);
  shapes_ = tuner_.unresolved(flux_analysis_.over(bounds_.ranges), bounds_.rates);
  scales_.widen(bounds_.core);
  has_changed_ = true;
}

Discretisation StepControl::discretisation() const {
  Ranges admissible;
  for (int field = 0; field < problem_.field_count(); ++field)
    admissible.push_back(problem_.admissible(field));
  return {tuning_.model, setting_.method.advection, setting_.method.diffusion, scales(), shapes_,
          admissible,    tuning_.resolves_fronts};
}

std::map<std::string, std::string> StepControl::warnings() const {
  return tuner_.warnings(bounds_.attained_rates, shapes_, bounds_.core);
}

const Step& StepControl::next(double target) {
  stop_ = events_.first_stop(time_, target);
  const bool checks_source = source_error_ && !is_adaptive();
  const double safe = checks_source ? source_error_->safe_step(reaction()) : 0;
  const double for_growth =
      is_adaptive() ? step_for_growth(bounds_.attained_rates.growth_rate()) : infinity;
  const double allowed = std::min({usual_dt(), step_for_data(), for_growth, cap_});
  step_ = plan_step(setting_.method, tuner_, tuning_, {time_, stop_},
                    std::min(allowed, std::max(suggested_, safe)), step_.dt);
  step_.smooth = events_.between(time_);
  if (checks_source && allowed > safe) step_.kept_stage = setting_.embedding->stage;
  scales_.measure(before_);
  step_.tolerance = step_tolerance();
  step_.sizes = choice_ ? scales_.sizes() : scales();
  if (is_implicit()) step_.sizes = scales_.remaining_sizes(before_, step_.tolerance);
  step_.continues = continues_;
  step_.is_pseudo_transient = is_pseudo_transient_;
  return step_;
}

double StepControl::step_tolerance() const {
  const std::optional<double> given = setting_.tolerances.relative;
  if (needs_implicit_steps() && !given && problem_.has_upwinding()) return front_tolerance;
  if (choice_) return choice_->tolerance_of(integrator(), forecast());
  if (given || !is_implicit()) return given.value_or(explicit_tolerance);
  return steady_ ? steady_path_tolerance
                 : matched_tolerance(Integrator::implicit, {}, forecast().growth);
}

double StepControl::time_after(double end) const {
  const bool lands = step_.dt == stop_ - time_ && end - time_ > (1 - 1e-6) * step_.dt;
  return lands ? stop_ : end;
}

StepControl::Decision StepControl::review(const Trial& trial, const Statistics& now) {
  const Decision decision = examine(trial, now);
  const bool is_accepted = decision == Decision::accept;
  continues_ = is_accepted && time_ <= step_.smooth.hi;
  if (is_accepted && !continues_ && is_adaptive()) {
    // After an event a multistep method has no estimate, nor has any for a field that starts then.
    if (is_implicit() || std::ranges::min(scales_.sizes()) <= least_width)
      suggested_ = std::min(suggested_, first_step());
  }
  if (!choice_ || is_pseudo_transient_) return decision;
  choice_->record({is_accepted ? last_dt_ : step_.dt, is_accepted, trial.stages}, forecast());
  if (decision == Decision::reject) choose();
  const bool may_abandon =
      decision == Decision::give_up && !(is_implicit() && needs_implicit_steps());
  return may_abandon && use(choice_->abandon(forecast())) ? Decision::reject : decision;
}

StepControl::Decision StepControl::examine(const Trial& trial, const Statistics& now) {
  const double end = time_after(trial.end);
  const double dt = trial.end - time_;
  const bool stalls = end != stop_ && !setting_.method.dt && is_negligible(dt);
  wider_.reset();
  double suggested = is_pseudo_transient_ ? growth_toward_steady_state * dt : trial.suggested_dt;
  if (trial.is_inaccurate) {
    suggested_ = suggested;
    return is_negligible(suggested) ? Decision::give_up : Decision::reject;
  }
  if (trial.failed || !now.finite || stalls || end == time_) return reject();

  if (step_.kept_stage) {
    const double error =
        (*source_error_)(trial.kept_stage, trial.fields, {time_, trial.end}, scales_.sizes());
    suggested = dt * source_error_->growth(error);
    if (error > 1 && dt > 1.01 * source_error_->safe_step(reaction())) {
      suggested_ = suggested;
      return is_negligible(suggested) ? Decision::give_up : Decision::reject;
    }
  }
  if (loses_real_waves(now.sampled, dt)) {
    cap_ = dt / 2;
    return Decision::reject;
  }
  if (!bounds_.hold(now)) wider_ = fit(trial.fields, now);
  const double for_sinks = step_for_sinks({time_, trial.end}, now);
  sink_overshoots_ = for_sinks < step_safety * dt;
  if (is_pseudo_transient_ && (sink_overshoots_ || (wider_ && !steady_->is_contraction(*wider_)))) {
    switch_to_time_accurate();
    validity_.cover(bounds_.ranges);
    return Decision::reject;
  }
  if (wider_ && !rates_suffice(wider_->attained_rates, dt)) return reject();
  const double cap = setting_.method.dt ? infinity : std::min(step_for_crossings(trial), for_sinks);
  if (cap < step_safety * dt) {
    cap_ = cap;
    validity_.cover(bounds_.ranges);
    return Decision::reject;
  }

  // A step that was cut short to land says little about the next.
  if (end != stop_ || step_.dt > 0.1 * suggested_ || std::isinf(suggested_)) suggested_ = suggested;
  cap_ = std::min(2 * cap_, cap);
  retries_ = 0;
  if (dt > tuning_.slow_dt / 10) short_failures_ = 0;
  last_dt_ = end - std::exchange(time_, end);
  last_k_ = step_.inner_dt > 0 ? step_.k : tuning_.k;
  return Decision::accept;
}

// The limiter keeps a pressure positive under short Euler steps. If even such a step loses it, then
// so does the equation.
bool StepControl::loses_real_waves(const Rates& rates, double dt) const {
  const Method& method = setting_.method;
  return method.model == ModelKind::local && !method.dt && dt > tuning_.advective_dt / 64 &&
         rates.has_complex_speeds(1e-6) && !bounds_.attained_rates.has_complex_speeds(1e-6);
}

// A field that a jump starts from nothing has no size, so some step must count as short enough.
double StepControl::step_for_crossings(const Trial& trial) {
  if (!crossing_error_ || is_pseudo_transient_) return infinity;
  reached_ = wider_ ? wider_->ranges : bounds_.ranges;
  for (std::size_t field = 0; Interval & range : reached_) range.include(setting_.data[field++]);
  crossing_error_->widen_to(reached_, !is_adaptive());
  if (!crossing_error_->is_needed()) return infinity;
  const std::optional<double> absolute = setting_.tolerances.absolute;
  crossing_tolerances_ = scales_.sizes();
  for (std::size_t field = 0; double& tolerance : crossing_tolerances_) {
    const double size = absolute ? before_[field++].magnitude() : tolerance;
    tolerance = absolute.value_or(0) + relative_tolerance_ * size + least_width;
  }
  const Interval step{time_, trial.end};
  const double error =
      (*crossing_error_)(trial.fields_before, trial.fields, step, crossing_tolerances_);
  return std::max(step.width() * std::max(step_safety / std::cbrt(error), 0.1),
                  1e-10 * setting_.span.magnitude());
}

// Whether a step that left the bounds was nonetheless taken with rates that are high enough.
bool StepControl::rates_suffice(const Rates& needed, double dt) const {
  const Rates& had = bounds_.rates;
  if (!had.covers(needed, rate_slack) ||
      (is_adaptive() && dt > 2 * step_for_growth(needed.growth_rate())))
    return false;
  const double reaction = needed.reaction + needed.boundary;
  // A rate that is slow against the step does no harm, however much it has grown.
  const double slow = 0.5 / (dt * had.max_inverse_capacity());
  const double capacity_slack = rate_slack + 0.5 / (dt * tuning_.spectral_radius);
  return setting_.method.dt || is_implicit() ||
         (had.covers_step(needed, rate_slack, capacity_slack, slow) &&
          reaction <= rate_slack * (had.reaction + had.boundary) + slow);
}

// Wider bounds are adopted only if they are not far stiffer: a step that was much too long leaves
// values that mean nothing. Then the step is cut instead.
StepControl::Decision StepControl::reject() {
  const Method& method = setting_.method;
  const double shorter = step_.dt / cut_after_failure;
  ++retries_;
  if (wider_ && (method.dt ? retries_ <= 10 * retries_before_cut
                           : retries_ <= retries_before_cut &&
                                 stable_step(method, tuner_.tune(wider_->rates)) >= shorter)) {
    adopt(*wider_);
    return Decision::reject;
  }
  validity_.cover(bounds_.ranges);
  cap_ = shorter;
  retries_ = 0;
  if (is_pseudo_transient_ && shorter < 100 * tuning_.slow_dt) switch_to_time_accurate();
  // Where a formula jumps with the fields, an implicit step may have no solution at any length.
  if (is_implicit() && shorter < tuning_.slow_dt / 100) ++short_failures_;
  const bool is_hopeless =
      is_implicit() ? short_failures_ > most_short_failures : method.dt.has_value();
  return is_hopeless || is_negligible(shorter) ? Decision::give_up : Decision::reject;
}

void StepControl::switch_to_time_accurate() {
  is_pseudo_transient_ = false;
  suggested_ = first_step();
}

// Against the time covered so far, or at the very start against the step first tried.
bool StepControl::is_negligible(double dt) const {
  const double first = std::min(is_implicit() ? first_step() : usual_dt(), setting_.span.width());
  return dt < 1e-13 * std::max(time_ - setting_.span.lo, 1e-30 * first) || time_ + dt == time_;
}

// A fixed step gains nothing from narrower bounds, and keeps its order better without changes.
void StepControl::follow(const double* fields_before, const double* fields, const Statistics& now) {
  if (steady_) {
    steady_->record({fields_before, fields, last_dt_, time_ - setting_.span.lo,
                     tuning_.least_spectral_radius, scales_.sizes(), is_implicit(),
                     is_implicit() && last_dt_ > cap_ / 4});
  }
  const StateBounds& current = wider_ ? *wider_ : bounds_;
  if (expire(current) || current.are_nearly_exceeded(now.reached, before_) ||
      (!setting_.method.dt && fitter_.are_loose(current, {fields, now, before_, scales()})))
    wider_ = fit(fields, now);
  if (wider_) adopt(*wider_);
  before_ = now.reached;
  if (choice_) choose();
}

void StepControl::choose() {
  use(is_implicit_forced() ? choice_->start_with(Integrator::implicit)
                           : choice_->choose(forecast()));
}

// Whether the next step may end after the time for which they hold.
bool StepControl::expire(const StateBounds& bounds) {
  return varies_in_time_ && std::min({time_ + step_for_data(), setting_.span.hi,
                                      events_.around(time_).hi}) > bounds.until;
}

}  // namespace pide
