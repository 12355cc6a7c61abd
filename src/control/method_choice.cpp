#include "control/method_choice.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "base/seven_stages.hpp"
#include "control/constants.hpp"

namespace pide {

// The shares are those at which a decaying mode has each estimate at its tolerance.
void MethodChoice::Forecast::set(const Problem& problem, const Method& method,
                                 const Situation& situation, bool needs_one_step, bool is_steady) {
  const Tuning& tuning = situation.tuning;
  const Rates& rates = situation.bounds.rates;
  const bool is_explicit = !rates.needs_implicit_steps() && !(is_steady && problem.splits());
  const double plain = method.cfl * (situation.stepping == Stepping::projective
                                         ? tuning.stable_dt
                                         : std::max(tuning.slow_dt, tuning.stretched_dt));
  four_stage_dt = tuning.stretched_dt > 0 ? method.cfl * tuning.slow_dt : infinity;
  const bool projects = method.is_limit() || tuning.bursts;
  const bool splits = method.may_be_implicit && !problem.has_storage() && problem.coupled.empty() &&
                      problem.inertia.empty() && !is_steady &&
                      tuning.transport_dt > 2 * tuning.slow_dt;
  // A shore is right only while it crosses less than a cell in a step, whatever the method.
  const double of_implicit = problem.bed && !is_steady ? tuning.advective_dt : infinity;
  stable_dt = {is_explicit ? plain : 0,
               is_explicit && projects && rates.dispersion < tuned::undamped
                   ? method.cfl * tuning.advective_dt
                   : 0,
               method.may_be_implicit ? of_implicit : 0,
               splits ? method.cfl * tuning.transport_dt : 0};
  const double implicit = situation.weights.tolerance(Stepping::implicit);
  const double of_arkimex = 3 * std::sqrt(std::sqrt(implicit));
  accurate_share = {infinity, 1.5 * std::cbrt(situation.weights.tolerance(Stepping::chebyshev)),
                    needs_one_step ? of_arkimex : 0.67 * std::sqrt(std::cbrt(implicit)),
                    of_arkimex};
  spectral_radius = tuning.spectral_radius;
  is_one_step = needs_one_step;
}

Stepping MethodChoice::start_with(Stepping stepping) {
  current_ = static_cast<int>(std::ranges::find(methods, stepping) - methods.begin());
  return current();
}

void MethodChoice::record(const Attempt& attempt, const Forecast& forecast) {
  const auto [dt, gained, all_work, elliptic_work] = attempt;
  // Solves for the elliptic fields come in lumps, which are spread out.
  constexpr double fading = 0.98;
  elliptic_work_ = fading * elliptic_work_ + elliptic_work;
  elliptic_time_ = fading * elliptic_time_ + gained;
  const double work = all_work - elliptic_work + (elliptic_work > 0 ? gained * elliptic_rate() : 0);
  dt_ = dt;
  rate_ = work / dt;
  spent_ += work;
  candidates_[current_].work += work;
  candidates_[current_].time += gained;
  // What stiffness has cost prk4 says nothing once that has gone, so it need not save up.
  const double before = std::exchange(stable_dt_, forecast.stable_dt[prk4]);
  if (current_ != prk4 && stable_dt_ > tuned::loss_of_stiffness * before) {
    candidates_[prk4].savings = spent_;
    candidates_[prk4].backoff = 1;
  }
  const double credit = current_ == prk4 ? 0 : tuned::max_hysteresis * spent_;
  // In steps of one length, a method of lower order is no gain.
  if (current_ == prk4 && forecast.longest_dt < forecast.stable_dt[prk4]) return;
  for (int method = 0; Candidate & candidate : candidates_) {
    // A rate is infinite while the fields have no time scale yet.
    const bool competes = method != current_ && forecast.stable_dt[method] > 0;
    const double its_work = competes && gained > 0 ? gained * optimistic_rate(method, forecast) : 0;
    candidate.savings = competes ? std::max(candidate.savings + work - its_work, -credit) : 0;
    ++method;
  }
}

Stepping MethodChoice::choose(const Forecast& forecast) {
  if (forecast.stable_dt[current_] == 0) return abandon(forecast);
  int best = current_;
  for (int method = 0; method < std::ssize(methods); ++method) {
    const Candidate& candidate = candidates_[method];
    if (candidate.savings <= tuned::least_savings * spent_ ||
        candidate.savings <= start_up_work(current_, forecast) + price_of_trial(method, forecast) ||
        !would_pay(method, forecast) || has_better_rival(method, forecast))
      continue;
    if (best == current_ || optimistic_rate(method, forecast) < optimistic_rate(best, forecast))
      best = method;
  }
  change_to(best, forecast);
  return current();
}

Stepping MethodChoice::abandon(const Forecast& forecast) {
  candidates_[current_].time = 0;
  candidates_[current_].has_broken_down = forecast.stable_dt[current_] > 0;
  for (const int method : {prk4, 2, 3}) {
    if (method == current_ || forecast.stable_dt[method] == 0 ||
        (candidates_[method].has_broken_down && forecast.stable_dt[current_] > 0))
      continue;
    change_to(method, forecast);
    break;
  }
  return current();
}

Stepping MethodChoice::foreseen(const Forecast& forecast) const {
  int best = current_;
  for (int method = 0; current_ == prk4 && method < std::ssize(methods); ++method) {
    if (would_pay(method, forecast) &&
        optimistic_rate(method, forecast) < optimistic_rate(best, forecast))
      best = method;
  }
  return methods[best];
}

double MethodChoice::step_work(int method, double dt, const Forecast& forecast) const {
  Work work = work_.usual(methods[method], forecast.is_one_step, dt * forecast.spectral_radius,
                          forecast.sweeps);
  if (method == prk4 && dt > forecast.four_stage_dt) work.sweeps = seven_stages::count;
  return work_.of(methods[method], work);
}

// Once a method has shown what step its error allows, that of prkc is in proportion. The converse
// fails where a stiff term costs prkc its order.
double MethodChoice::optimistic_dt(int method, const Forecast& forecast) const {
  const bool is_shown = current_ != prk4 && forecast.accurate_dt < 4 * dt_;
  const double shown = is_shown ? forecast.accurate_dt / forecast.accurate_share[current_] : 0;
  const double time_scale =
      methods[method] != Stepping::chebyshev
          ? std::max(shown, tuned::optimism * forecast.time_scale)
          : (is_shown ? shown : tuned::chebyshev_optimism * forecast.time_scale);
  return std::min({forecast.stable_dt[method], forecast.longest_dt,
                   method == prk4 ? infinity : forecast.accurate_share[method] * time_scale});
}

// Work per unit time. A method that has done better than the guess may do so again.
double MethodChoice::optimistic_rate(int method, const Forecast& forecast) const {
  const double dt = optimistic_dt(method, forecast);
  const double guess = step_work(method, dt, forecast) / dt +
                       (methods[method] == Stepping::implicit ? 0 : elliptic_rate());
  const Candidate& own = candidates_[method];
  const bool has_gained = method != prk4 && current_ != prk4 && own.backoff == 1;
  return has_gained && own.time > 0 ? std::min(guess, own.work / own.time) : guess;
}

// The steps that it takes to reach its pace.
double MethodChoice::start_up_work(int method, const Forecast& forecast) const {
  const bool is_multistep = methods[method] == Stepping::implicit && !forecast.is_one_step;
  return (is_multistep ? 25 : 6) * step_work(method, 0, forecast);
}

// Where an implicit step costs little more than an explicit one, its first trial can lose little.
// That counts for nothing if it is nothing beside the work that is left.
bool MethodChoice::is_free(int method, const Forecast& forecast) const {
  return methods[method] == Stepping::implicit && candidates_[method].work == 0 &&
         step_work(method, 0, forecast) < 2 * step_work(prk4, 0, forecast) &&
         start_up_work(method, forecast) <
             tuned::trial_share * optimistic_rate(current_, forecast) * forecast.remaining;
}

// imex seldom wins for long, so its savings must pay for setting it up too.
double MethodChoice::price_of_trial(int method, const Forecast& forecast) const {
  if (is_free(method, forecast)) return 0;
  const bool sets_up = methods[method] == Stepping::split_source && candidates_[method].work == 0;
  return candidates_[method].backoff * start_up_work(method, forecast) +
         (sets_up ? work_.of_set_up(methods[method]) : 0);
}

bool MethodChoice::would_pay(int method, const Forecast& forecast) const {
  if (method == current_ || forecast.stable_dt[method] == 0) return false;
  const double now = std::max(rate_, current_ == prk4 ? optimistic_rate(prk4, forecast) : 0);
  return (now - optimistic_rate(method, forecast)) * forecast.remaining >
         start_up_work(method, forecast) +
             (candidates_[method].work == 0 ? work_.of_set_up(methods[method]) : 0);
}

// One that promises far more, and will soon have saved up for its own trial, is worth waiting for.
bool MethodChoice::has_better_rival(int method, const Forecast& forecast) const {
  return std::ranges::any_of(std::views::iota(0, static_cast<int>(methods.size())), [&](int rival) {
    return would_pay(rival, forecast) &&
           2 * optimistic_rate(rival, forecast) < optimistic_rate(method, forecast) &&
           candidates_[rival].backoff * start_up_work(rival, forecast) <
               3 * start_up_work(method, forecast);
  });
}

void MethodChoice::change_to(int method, const Forecast& forecast) {
  if (method == current_) return;
  Candidate& last = candidates_[current_];
  Candidate& next = candidates_[method];
  const double rate =
      method == prk4 || next.time == 0 ? optimistic_rate(prk4, forecast) : next.work / next.time;
  const double guess = optimistic_rate(current_, forecast);
  const bool has_failed =
      last.work > std::min(rate, current_ == prk4 ? 2 * guess : infinity) * last.time;
  last.backoff = has_failed && (current_ != prk4 || last.work > 2 * guess * last.time)
                     ? tuned::backoff_after_failure * last.backoff
                     : 1;
  if (is_free(method, forecast)) next.backoff /= tuned::backoff_after_failure;
  next = {.backoff = next.backoff, .has_broken_down = next.has_broken_down};
  current_ = method;
  for (Candidate& candidate : candidates_) candidate.savings = std::min(candidate.savings, 0.0);
}

bool MethodChoice::keep(const Archive& archive) {
  archive("dt", dt_);
  archive("stable_dt", stable_dt_);
  archive("rate", rate_);
  archive("spent", spent_);
  archive("elliptic_work", elliptic_work_);
  archive("elliptic_time", elliptic_time_);
  for (int method = 0; Candidate & candidate : candidates_) {
    const Archive own = archive[std::array{"prk4", "prkc", "implicit", "imex"}.at(method++)];
    own("savings", candidate.savings);
    own("backoff", candidate.backoff);
    own("work", candidate.work);
    own("time", candidate.time);
  }
  return archive("current", current_);
}

}  // namespace pide
