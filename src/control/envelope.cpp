#include "control/envelope.hpp"

#include <algorithm>

#include "control/constants.hpp"

namespace pide {

Envelope::Envelope(const Problem& problem, const Method& method, const Interval& span,
                   BoundsFitter fitter, Tuner tuner, ForcingLimit& forcing, ErrorWeights& weights)
    : problem_(problem),
      method_(method),
      start_(span.lo),
      fitter_(std::move(fitter)),
      tuner_(std::move(tuner)),
      flux_analysis_(problem, span, method.model == ModelKind::fdm),
      forcing_(forcing),
      weights_(weights),
      in_rates_(globals_in_rates(problem)) {}

void Envelope::start(const Situation& situation, const double* fields, const Statistics& now) {
  before_ = now.reached;
  adopt(fit(situation, fields, now, SampledRates::Scan::verified));
}

void Envelope::keep(const Archive& archive) {
  bounds_.keep(archive["bounds"]);
  archive["bounds"]("travelled", travelled_);
  if (archive.restores()) adopt(bounds_);
}

void Envelope::resume(const Situation& situation, const double* fields, const Statistics& now) {
  before_ = now.reached;
  if (expire(situation)) adopt(fit(situation, fields, now));
}

double Envelope::propose(const Situation& situation) {
  return std::min(stable_dt(),
                  bounds_.renewed_at < infinity ? bounds_.until - situation.time : infinity);
}

double Envelope::review(const Situation& situation, const Trial& trial) {
  const bool has_drifted = have_globals_drifted();
  if (bounds_.hold(trial.now) && !has_drifted) return infinity;
  wider_ = bounds_.hold_ranges(trial.now) && !has_drifted
               ? fitter_.with_rates(bounds_, trial.now.sampled)
               : fit(situation, trial.after, trial.now);
  suffices_ = suffice(wider_->attained_rates, trial.times.width());
  if (has_drifted && !suffices_) wider_->rates.include(bounds_.attained_rates);
  return suffices_ ? infinity : 0;
}

// An offset must not hide that, so it counts against how far each has come too.
bool Envelope::have_globals_drifted() {
  travelled_.resize(problem_.driving.size());
  bool has_drifted = false;
  for (std::size_t k = 0; const double then : bounds_.globals) {
    const auto& global = problem_.driving[k];
    travelled_[k].include(then);
    const double size =
        std::min(std::abs(then), travelled_[k++].width() + tuned::most_drift * std::abs(then));
    has_drifted |= std::abs(global->value - then) > tuned::most_drift * size &&
                   std::ranges::count(in_rates_, global) > 0;
  }
  return has_drifted;
}

bool Envelope::suffice(const Rates& needed, double dt) const {
  constexpr double slack = tuned::rate_slack;
  const Rates& had = bounds_.rates;
  const bool is_implicit = method_.stepping == Stepping::implicit;
  // Constant speeds are part of the scheme, whatever the integrator.
  if (!had.covers(needed, slack) && !(is_implicit && method_.model == ModelKind::local))
    return false;
  if (method_.dt || is_implicit) return true;
  // A rate that is slow against the step does no harm, however much it has grown.
  const double slow = 0.5 / (dt * had.max_inverse_capacity());
  const double capacity_slack = slack + 0.5 / (dt * tuning_.spectral_radius);
  const auto reaction = [&](const Rates& rates) {
    return rates.boundary + (method_.stepping == Stepping::split_source ? 0 : rates.reaction);
  };
  return had.covers_step(needed, slack, capacity_slack, slow) &&
         reaction(needed) <= slack * reaction(had) + slow &&
         (estimates_all_errors(method_.stepping) ||
          needed.weighted_growth() <= std::max(slack * had.pace_of_source(), 5 * slow));
}

bool Envelope::widen(double shortest) {
  const std::optional<StateBounds> wider = std::exchange(wider_, {});
  ++retries_;
  const bool adopts =
      wider && !suffices_ &&
      (method_.dt ? retries_ <= 10 * tuned::retries_before_cut
                  : retries_ <= tuned::retries_before_cut &&
                        stable_step(method_, tuner_.tune(wider->rates)) >= shortest);
  if (adopts) adopt(*wider);
  if (!adopts) retries_ = 0;
  return adopts;
}

// A fixed step gains nothing from narrower bounds, and keeps its order better without changes.
void Envelope::follow(const Situation& situation, const double* fields, const Statistics& now) {
  const BoundsFitter::Past past{fields, now, before_, weights_};
  // A forecast is renewed only when the rates have been sampled.
  const bool is_forecast = use() == BoundsFitter::Use::forecast;
  const bool is_stale = !method_.dt && (now.has_rates || !is_forecast) &&
                        (fitter_.are_loose(bounds(), past) ||
                         (is_forecast && BoundsFitter::are_outgrown(bounds(), past)));
  if (is_stale || expire(situation) || bounds().are_nearly_exceeded(now.reached, before_))
    wider_ = fit(situation, fields, now);
  if (wider_) adopt(*std::exchange(wider_, {}));
  before_ = now.reached;
  retries_ = 0;
}

// Whether the next step may end after the time for which they hold.
bool Envelope::expire(const Situation& situation) {
  if (bounds().renewed_at < infinity) return situation.time >= bounds().renewed_at;
  return forcing_.varies_in_time() && forcing_.window(situation, 1).second > bounds().until;
}

StateBounds Envelope::fit(const Situation& situation, const double* fields, const Statistics& now,
                          SampledRates::Scan scan) {
  // Fields that swing to and fro would have their capacity bounded again and again.
  const bool recalls = use() == BoundsFitter::Use::forecast &&
                       situation.time - start_ < tuned::doubled * (bounds_.visited_since - start_);
  const Ranges visited = recalls ? bounds_.visited : Ranges{};
  const auto over = [&](const Interval& times) {
    StateBounds found = fitter_.fit({fields, now, before_, weights_}, visited, times, scan, use());
    found.visited_since = recalls ? bounds_.visited_since : situation.time;
    return found;
  };
  auto [times, until] = forcing_.window(situation, tuned::steps_per_window);
  StateBounds bounds = over(times);
  bounds.until = until;
  // A growth that only a later time would bring must not hold the steps down now.
  std::optional<double> present;
  while (use() == BoundsFitter::Use::forecast &&
         bounds.attained_rates.growth_rate() * times.width() > tuned::e_foldings_per_window) {
    if (!present) present = over({times.lo, times.lo}).attained_rates.growth_rate();
    if (bounds.attained_rates.growth_rate() <= 2 * *present) break;
    times.hi = times.at(0.25);
    bounds = over(times);
    bounds.until = times.hi;
    bounds.renewed_at = times.middle();
  }
  if (!now.has_rates) {  // Those of G stay as they were last seen.
    Rates kept;
    kept.parabolic = bounds_.attained_rates.parabolic;
    if (!problem_.inertia.empty()) kept.capacity = bounds_.attained_rates.capacity;
    kept.drift = bounds_.attained_rates.drift;
    kept.dispersion = bounds_.attained_rates.dispersion;
    bounds = fitter_.with_rates(std::move(bounds), kept);
  }
  return bounds;
}

BoundsFitter::Use Envelope::use() const {
  using enum BoundsFitter::Use;
  if (method_.model != ModelKind::local || method_.dt) return scheme;
  return method_.stepping == Stepping::implicit ? forecast : step;
}

void Envelope::adopt(StateBounds bounds) {
  bounds_ = std::move(bounds);
  retune();
  // With the globals of the fit, as a restart must find them too.
  const std::vector<double> present = values_of(problem_.driving);
  set_values(problem_.driving, bounds_.globals);
  shapes_ = tuner_.unresolved(flux_analysis_.over(bounds_.ranges), bounds_.rates);
  set_values(problem_.driving, present);
  weights_.widen(bounds_.core);
}

// The rates of a forecast hold only on its core.
void Envelope::leave_forecast() {
  if (use() == BoundsFitter::Use::forecast) bounds_.ranges = bounds_.core;
}

void Envelope::retune() {
  tuner_.use(method_.stepping);
  tuning_ = tuner_.tune(bounds_.rates);
  has_changed_ = true;
}

Discretisation Envelope::discretisation() const {
  Ranges admissible;
  for (int field = 0; field < problem_.field_count(); ++field)
    admissible.push_back(problem_.admissible(field));
  return {tuning_.model, method_.advection, method_.diffusion,      weights_.scales(),
          shapes_,       admissible,        tuning_.resolves_fronts};
}

}  // namespace pide
