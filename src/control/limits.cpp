#include "control/limits.hpp"

#include <algorithm>
#include <cmath>

#include "control/constants.hpp"
#include "control/source_error.hpp"

namespace pide {

ForcingLimit::ForcingLimit(const Problem& problem, const Method& method, const Ranges& data,
                           const Interval& span, double start, bool seeks_steady_state)
    : method_(method),
      span_(span),
      varies_in_time_(!problem.data_in_time().empty()),
      is_driven_(problem.is_driven() && !seeks_steady_state),
      events_(problem, {start, span.hi}) {
  if (varies_in_time_ && !method.dt) data_steps_.emplace(problem, data, span);
}

double ForcingLimit::longest(Stepping stepping) const {
  if (method_.dt) return *method_.dt;
  if (estimates_all_errors(stepping))
    return varies_in_time_ ? span_.width() / tuned::least_forced_steps : infinity;
  return is_driven_ ? method_.coarsening * span_.width() / tuned::least_driven_steps : infinity;
}

// An explicit method has no other estimate of this error. The others need only see each pulse.
double ForcingLimit::propose(const Situation& situation) {
  const double most = longest(situation.stepping);
  if (!data_steps_) return most;
  if (situation.is_adaptive) return (*data_steps_)(situation.time, most, tuned::pulse_refinement);
  const EmbeddedPair pair = EmbeddedPair::of_order(method_.order);
  const double strictness =
      situation.weights.tolerance(Stepping::projective) / pair.default_tolerance();
  const double refinement = std::min(rounded_root(strictness, pair.order), tuned::most_growth);
  return (*data_steps_)(situation.time, most, refinement);
}

// No estimate counts in the step in which a field comes from nothing.
double ForcingLimit::review(const Situation& situation, const Trial& trial) {
  for (int field = 0; const Interval& range : trial.now.ranges) {
    if (std::isinf(situation.weights.allowed(field++)) && range.magnitude() > least_width &&
        situation.is_adaptive && data_steps_)
      return (*data_steps_)(situation.time, longest(situation.stepping), tuned::onset_refinement);
  }
  return infinity;
}

std::pair<Interval, double> ForcingLimit::window(const Situation& situation, double steps) {
  const double time = situation.time;
  const Interval smooth = events_.between(time);
  const double from = std::max(time, smooth.lo);
  if (!varies_in_time_) return {{from, from}, infinity};
  const double until =
      std::min({time + steps * propose(situation), events_.around(time).hi, span_.hi});
  return {{from, std::max(from, std::min(until, smooth.hi))}, until};
}

void GrowthLimit::follow(double growth, double time) {
  if (growth > tuned::rate_slack * rate_) since_ = time;
  if (growth > tuned::rate_slack * rate_ || tuned::rate_slack * growth < rate_) rate_ = growth;
}

// A mode that has had a long time to show, and has not, is slow. The factor 4 spares fronts, which
// keep meeting fresh perturbations.
double GrowthLimit::longest_step(double growth, double time) const {
  const double waited = growth > tuned::rate_slack * rate_ ? 0 : time - since_;
  if (is_steady_ && growth * waited > tuned::e_foldings_from_round_off) return infinity;
  return tuned::growth_per_step *
         std::max(1 / growth, waited / (4 * tuned::e_foldings_from_round_off));
}

double GrowthLimit::propose(const Situation& situation) {
  const double growth = situation.bounds.attained_rates.growth_rate();
  follow(growth, situation.time);
  return situation.is_adaptive ? longest_step(growth, situation.time) : infinity;
}

double GrowthLimit::review(const Situation& situation, const Trial& trial) {
  const double longest =
      longest_step(situation.bounds.attained_rates.growth_rate(), situation.time);
  return situation.is_adaptive && trial.times.width() > 2 * longest ? 0 : infinity;
}

void GrowthLimit::keep(const Archive& archive) {
  archive("growth_rate", rate_);
  archive("growing_since", since_);
}

SinkLimit::SinkLimit(const Problem& problem) : problem_(problem) {
  for (int field = 0; field < std::ssize(problem.bounds); ++field) {
    if (!problem.source.empty())
      supplies_.push_back({field, {}, {problem, problem.graph, problem.source[field]}});
    for (const Condition& own : problem.conditions()) {
      if (own.field == field && own.kind == BoundaryKind::flux)
        supplies_.push_back({field, own.side(), {problem, problem.graph, own.data}});
    }
  }
}

// An explicit step would overshoot the bound as well, so none need be shorter than that.
double SinkLimit::review(const Situation& situation, const Trial& trial) {
  if (!estimates_all_errors(situation.stepping)) return infinity;
  const Ranges& ranges = trial.now.ranges;
  double most = 0;  // In tolerances.
  for (auto& [field, side, rate] : supplies_) {
    const auto [lo, hi] = problem_.bounds[field];
    const double allowed = situation.weights.allowed(field, ranges[field]);
    for (const bool is_upper : {false, true}) {
      const double depth = is_upper ? ranges[field].hi - hi : lo - ranges[field].lo;
      if (depth <= most * allowed) continue;
      Ranges at_bound = problem_.evaluated_ranges(ranges);
      at_bound[field] = is_upper ? Interval{hi, hi} : Interval{lo, lo};
      const Interval rates = rate.over(region_of(problem_, at_bound, trial.times, side),
                                       {.of_sign = 0, .most_splits = 30})
                                 .attained;
      if (is_upper ? rates.hi > 0 : rates.lo < 0) most = depth / allowed;
    }
  }
  const double dt = trial.times.width();
  const double longest =
      std::max(dt * tuned::overshoot_per_tolerance / most, situation.tuning.slow_dt);
  overshoots_ = longest < tuned::step_safety * dt;
  return longest;
}

double RealWavesLimit::review(const Situation& situation, const Trial& trial) {
  const double dt = trial.times.width();
  const bool loses_them = trial.now.sampled.has_complex_speeds(1e-6) &&
                          !situation.bounds.attained_rates.has_complex_speeds(1e-6);
  return loses_them && dt > tuned::positive_courant * situation.tuning.advective_dt ? dt / 2
                                                                                    : infinity;
}

}  // namespace pide
