#include "control/step_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/seeds.hpp"
#include "control/constants.hpp"
#include "geometry/bed.hpp"

namespace pide {

StepControl::StepControl(const Problem& problem, const Box& patch, Setting setting,
                         const Exchange& exchange, const Reduce& reduce)
    : problem_(problem),
      setting_(std::move(setting)),

      work_(problem, method()),
      weights_(
          {setting_.tolerances,
           setting_.seeks_steady_state ? tuned::steady_path_tolerance : setting_.fixed_tolerance,
           method().may_change,
           with_least_momenta(problem, setting_.data,
                              tuned::least_relative_error / tuned::tightest_tolerance),
           seeds_of(problem, setting_.span)}),
      survey_(problem, patch, method(), setting_.span, work_.of_survey(), exchange, reduce),
      forcing_(problem, method(), setting_.data, setting_.span, setting_.start,
               setting_.seeks_steady_state),
      envelope_(problem, method(), setting_.span,
                {problem, patch, reduce, setting_.kernel,
                 std::min(forcing_.longest(method().stepping), setting_.span.width())},
                {problem, method(), setting_.conductivity, setting_.span.scale()}, forcing_,
                weights_),
      growth_(setting_.seeks_steady_state),
      sinks_(problem),
      crawl_(patch.size() * problem.field_count(), setting_.span, reduce),
      time_(setting_.start) {
  if (!problem.coupled.empty())
    limits_.push_back(
        &global_errors_.emplace(problem, method().dt ? std::nullopt : setting_.embedding));
  if (method().dt) {
    limits_.insert(limits_.end(), {&forcing_, &envelope_, &sinks_});
    return;
  }
  if (setting_.embedding && problem.uses_fields(problem.source))
    limits_.push_back(
        &source_error_.emplace(problem, patch, *setting_.embedding, reduce, setting_.kernel));
  if (method().model == ModelKind::local) limits_.push_back(&real_waves_);
  limits_.insert(limits_.end(),
                 {&forcing_, &envelope_, &growth_, &sinks_,
                  &crossings_.emplace(problem, patch, setting_.data, setting_.span, reduce)});
  if (setting_.seeks_steady_state)
    limits_.push_back(&steady_.emplace(problem, patch, setting_.span.lo, reduce));
  if (method().may_change) choice_.emplace(work_);
}

Situation StepControl::situation() const {
  return {time_,    method().stepping, is_adaptive(), envelope_.bounds(), envelope_.tuning(),
          weights_, is_leaping()};
}

const Step& StepControl::next(double target) {
  stop_ = forcing_.events().first_stop(time_, target);
  const Situation now = situation();
  double longest = is_leaping() ? infinity : std::min(cap_, suggested_);
  for (StepLimit* limit : limits_) longest = std::min(longest, limit->propose(now));
  if (now.stepping == Stepping::projective && now.tuning.stretched_dt > 0)
    longest = std::min(longest, std::max(method().cfl * now.tuning.slow_dt,
                                         tuned::stretched_share * (time_ - setting_.span.lo)));
  step_ = plan_step(method(), envelope_.tuner(), now.tuning, {time_, stop_}, longest, step_.dt);
  step_.smooth = forcing_.events().between(time_);
  step_.kept_stage = source_error_ ? source_error_->stage_to_keep(now, step_) : std::nullopt;
  if (global_errors_) global_errors_->measure(now, step_.dt);
  step_.lands = step_.dt == stop_ - time_;
  step_.continues = continues_;
  return step_;
}

double StepControl::time_after(double end) const {
  return step_.lands && end - time_ > (1 - 1e-6) * step_.dt ? stop_ : end;
}

// A leap is no time. The clock only ticks, so that it can still hold the steps that may follow.
double StepControl::clock_after(const Interval& times) const {
  return is_leaping() ? std::min(times.hi, time_ + first_step()) : times.hi;
}

StepControl::Decision StepControl::judge(const Trial& trial, const Outcome& outcome) {
  const double dt = trial.times.width();
  const bool stalls = trial.times.hi != stop_ && !method().dt && is_negligible(dt);
  if (outcome.result == Outcome::Result::inaccurate) {
    suggested_ = outcome.suggested_dt;
    return is_negligible(suggested_) ? Decision::give_up : Decision::reject;
  }
  if (outcome.result == Outcome::Result::failed || !trial.now.finite || stalls || dt == 0)
    return cut();
  double longest = infinity;
  for (StepLimit* limit : limits_) {
    const double allowed = limit->review(situation(), trial);
    if (allowed == 0) return cut();
    longest = method().dt ? infinity : std::min(longest, allowed);
    if (longest >= tuned::step_safety * dt) continue;
    envelope_.forget_trial();
    if (is_leaping()) steady_->stop_leaping(time_, false);
    cap_ = longest;
    return is_negligible(cap_) ? Decision::give_up : Decision::reject;
  }
  // A step that was cut short to land says little about the next.
  const auto tells = [&](double old) { return !step_.lands || dt > 0.1 * old || std::isinf(old); };
  if (tells(suggested_) && !is_leaping()) suggested_ = outcome.suggested_dt;
  cap_ = std::min(2 * cap_, tells(cap_) ? longest : infinity);
  return Decision::accept;
}

StepControl::Decision StepControl::cut() {
  const double shorter = step_.dt / tuned::cut_after_failure;
  if (envelope_.widen(shorter)) return Decision::reject;
  cap_ = shorter;
  if (is_leaping()) steady_->note_failure(situation(), shorter);
  const bool is_hopeless = method().dt && method().stepping != Stepping::implicit;
  return is_hopeless || is_negligible(shorter) ? Decision::give_up : Decision::reject;
}

// A method that breaks down or crawls gives way to another, if there is one left to try.
StepControl::Decision StepControl::review(const Trial& trial, const Outcome& outcome) {
  const bool leaps = is_leaping();
  Decision decision = judge(trial, outcome);
  const double work = work_.of(method().stepping, outcome.work);
  survey_.note_work(work);
  if (steady_) steady_->set_turnovers(outcome.turnovers);
  if (decision != Decision::give_up &&
      crawl_.is_seen(situation(), method(), trial, outcome.result == Outcome::Result::failed)) {
    envelope_.forget_trial();
    decision = Decision::crawl;
  }
  const bool is_accepted = decision == Decision::accept;
  if (!choice_ || leaps) return decision;
  choice_->record(
      {step_.dt, is_accepted ? trial.times.width() : 0, work, work_.of_elliptic(outcome.work)},
      forecast_);
  if (decision == Decision::reject) use(choice_->choose(forecast_));
  if (decision == Decision::reject || is_accepted) return decision;
  return use(choice_->abandon(forecast_)) ? Decision::reject : decision;
}

void StepControl::follow(const Trial& trial) {
  last_dt_ = trial.times.width();
  last_k_ = step_.inner_dt > 0 ? step_.k : envelope_.tuning().k;
  time_ = clock_after(trial.times);
  envelope_.follow(situation(), trial.after, trial.now);
  // A named method whose steps only stability limits has no use for a tolerance.
  const bool needs_survey =
      choice_ || steady_ || is_adaptive() || controls_error() || problem_.splits();
  if (!method().dt && needs_survey && !is_leaping() && survey_.is_due(time_))
    survey_.look(trial.times, trial.before, trial.after, envelope_, weights_);
  const bool leapt = is_leaping();
  if (steady_) {
    const bool may_leap = method().may_be_implicit && std::isinf(growth_.propose(situation()));
    steady_->record(situation(), trial, may_leap, last_dt_ > cap_ / 4);
  }
  continues_ = time_ <= step_.smooth.hi && !leapt;
  // After an event a multistep method has no estimate, nor has any for a field that starts then.
  if (time_ > step_.smooth.hi && is_adaptive() && method().stepping != Stepping::chebyshev)
    suggested_ = std::min(suggested_, opening_step());
  weights_.set_growth(growth_over_run(), method().stepping);
  look_ahead();
}

double StepControl::growth_over_run() const {
  return steady_ ? 0 : envelope_.bounds().attained_rates.growth_rate() * setting_.span.width();
}

bool StepControl::wants_rates(const Outcome& outcome) const {
  return method().stepping != Stepping::implicit || method().model != ModelKind::local ||
         survey_.is_due(outcome.end, work_.of(method().stepping, outcome.work));
}

// What the next step may err by, and which method takes it.
void StepControl::look_ahead() {
  const StateBounds& bounds = envelope_.bounds();
  const Tuning& tuning = envelope_.tuning();
  // A search may take far longer than it has so far.
  const double duration =
      steady_ ? 100 * (time_ - setting_.span.lo + tuning.slow_dt) : setting_.span.width();
  const auto measure = [&] {
    weights_.measure(envelope_.ranges(), bounds.boundary, method().stepping);
  };
  measure();
  if (is_leaping()) use(choice_ ? choice_->start_with(Stepping::implicit) : method().stepping);
  if (!choice_ || is_leaping()) return;

  forecast_.set(problem_, method(), situation(), needs_one_step_method(), steady_.has_value());
  if (global_errors_)
    forecast_.stable_dt.front() =
        std::min(forecast_.stable_dt.front(), global_errors_->explicit_dt());
  forecast_.remaining = setting_.span.lo + duration - time_;
  // Data in time are no reason to leave prk4, so all are taken to follow them as closely, or as an
  // error estimate has just shown to be enough.
  const double of_data = std::max(forcing_.propose(situation().under(Stepping::projective)),
                                  is_adaptive() ? last_dt_ : 0);
  forecast_.longest_dt =
      std::min({of_data, growth_.propose(situation().under(Stepping::implicit)), duration});
  forecast_.time_scale = survey_.time_scale();
  forecast_.accurate_dt = std::min(suggested_, cap_);
  forecast_.sweeps = tuning.bursts ? std::max(last_k_, tuning.k) + 1 : 1;
  if (use(choice_->choose(forecast_))) measure();
}

bool StepControl::use(Stepping stepping) {
  if (stepping == method().stepping) return false;
  envelope_.leave_forecast();
  setting_.method.stepping = stepping;
  envelope_.retune();
  crawl_.reset();
  cap_ = infinity;
  continues_ = false;
  suggested_ = is_adaptive()
                   ? std::max(first_step(), std::min(last_dt_, envelope_.tuning().slow_dt))
                   : infinity;
  return true;
}

void StepControl::start(const double* fields, const Statistics& now) {
  envelope_.start(situation(), fields, now);
  last_k_ = envelope_.tuning().k;
  if (!method().dt) survey_.start(time_, fields, envelope_, weights_);
  if (steady_ && choice_) use(choice_->start_with(Stepping::implicit));
  if (is_adaptive()) suggested_ = first_step();
  if (steady_) steady_->start(situation(), choice_.has_value());
  weights_.set_growth(growth_over_run(), Stepping::projective);
  look_ahead();
  // An algebraic system starts with a millionth of this step, which round-off must not swamp.
  const bool is_algebraic = envelope_.bounds().rates.needs_implicit_steps() || problem_.splits();
  if (is_adaptive() && !is_algebraic) suggested_ = std::min(suggested_, opening_step());
}

void StepControl::keep(const Archive& archive) {
  weights_.keep(archive);
  for (StepLimit* limit : limits_) limit->keep(archive);
  bool has_choice = choice_.has_value();
  if (choice_) has_choice = choice_->keep(archive["choice"]);
  if (has_choice && archive.restores()) use(choice_->current());
  const Archive step = archive["step"];
  step("planned", step_.dt);
  step("cap", cap_);
  step("last", last_dt_);
  step("k", last_k_);
  survey_.keep(step);
  // A job may name another integrator than the one before.
  auto stepping = static_cast<int>(method().stepping);
  step("stepping", stepping);
  if (stepping != static_cast<int>(method().stepping)) return;
  step("continues", continues_);
  if (is_adaptive()) step("suggested", suggested_);
}

void StepControl::resume(const double* fields, const Statistics& now) {
  envelope_.resume(situation(), fields, now);
  if (is_adaptive() && std::isinf(suggested_)) suggested_ = first_step();
  look_ahead();
}

bool StepControl::needs_one_step_method() const {
  return steady_ || envelope_.bounds().rates.dispersion > tuned::dispersive;
}

// Short enough to need no error estimate.
double StepControl::first_step() const {
  return std::max(std::min(1 / envelope_.tuning().least_spectral_radius,
                           tuned::longest_first_step * setting_.span.scale()),
                  1e-10 * (time_ - setting_.span.lo));
}

// Nothing checks a step in which a field starts from nothing, and an implicit one may be of first
// order.
double StepControl::opening_step() const {
  bool is_blind = false;
  for (int field = 0; field < std::ssize(weights_.scales()); ++field)
    is_blind = is_blind || std::isinf(weights_.allowed(field));
  is_blind = is_blind && method().stepping == Stepping::implicit && !steady_;
  return is_blind ? std::max(tuned::blind_step * first_step(), 1e-10 * (time_ - setting_.span.lo))
                  : first_step();
}

// Against the time covered so far, or at the very start against the step first tried.
bool StepControl::is_negligible(double dt) const {
  const double first = std::min(is_adaptive() ? first_step() : usual_dt(), setting_.span.width());
  return dt < 1e-13 * std::max(time_ - setting_.span.lo, 1e-30 * first) || time_ + dt == time_;
}

}  // namespace pide
