#include "control/step_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pide {
namespace {

constexpr double rate_slack = 1.1;        // Within the safety factor of the step.
constexpr double steps_per_window = 8.5;  // Not whole, or round-off would decide when it ends.
constexpr double cut_after_failure = 4;
constexpr double safety = 0.9;
constexpr int retries_before_cut = 3;

// A problem that starts at rest has no rates yet by which a first step could be too long. prkc has
// an error estimate for all but the data.
double longest_step(const Problem& problem, const Method& method, double duration) {
  if (method.dt) return *method.dt;
  if (method.integrator == Integrator::chebyshev)
    return problem.data_in_time().empty() ? infinity : duration / 32;
  return problem.is_driven() ? duration / 100 : infinity;
}

}  // namespace

StepControl::StepControl(const Problem& problem, const Box& patch, Validity& validity,
                         Setting setting, const Reduce& reduce)
    : setting_(std::move(setting)),
      validity_(validity),
      varies_in_time_(!problem.data_in_time().empty()),
      longest_(longest_step(problem, setting_.method, setting_.span.width())),
      tuner_(validity.unconfined(), setting_.method, setting_.conductivity, setting_.span.scale()),
      events_(problem, {setting_.start, setting_.span.hi}),
      fitter_(problem, patch, validity, reduce, std::min(longest_, setting_.span.width())),
      flux_analysis_(validity.unconfined(), setting_.span, setting_.method.model == ModelKind::fdm),
      time_(setting_.start),
      scales_(problem.field_count()) {
  if (setting_.method.dt) return;
  const Embedding embedding = setting_.embedding.value_or(Embedding::of_order(2));
  relative_tolerance_ = setting_.tolerances.relative.value_or(embedding.default_tolerance());
  const double strictness = relative_tolerance_ / embedding.default_tolerance();
  data_steps_.emplace(
      validity.unconfined(), setting_.data, setting_.span,
      strictness > 0 ? std::min(std::pow(strictness, 1.0 / embedding.order), 4.0) : 1);
  if (setting_.embedding && problem.uses_fields(problem.source))
    source_error_.emplace(problem, patch, embedding, setting_.tolerances, reduce);
  crossing_error_.emplace(validity.unconfined(), patch, setting_.span, reduce);
}

void StepControl::start(const double* fields, const Statistics& now) {
  before_ = now.reached;
  adopt(fit(fields, now, SampledRates::Scan::verified));
  last_k_ = tuning_.k;
  if (!setting_.embedding)
    suggested_ = std::min(1 / tuning_.spectral_radius, 1e-3 * setting_.span.scale());
}

void StepControl::save(Records& records) const {
  records["envelope"] = bounds_.pack();
  records["scales"] = scales_;
  records["step_size"] = {step_.dt, cap_, suggested_, last_dt_, static_cast<double>(last_k_)};
}

void StepControl::restore(const Records& records) {
  scales_ = records.at("scales");
  const std::vector<double>& size = records.at("step_size");
  step_.dt = size.at(0);
  cap_ = size.at(1);
  if (!setting_.embedding || source_error_) suggested_ = size.at(2);
  last_dt_ = size.at(3);
  last_k_ = static_cast<int>(size.at(4));
  adopt(StateBounds::unpack(records.at("envelope"), static_cast<int>(scales_.size())));
}

// The bounds have run out if the run has been extended.
void StepControl::resume(const double* fields, const Statistics& now) {
  before_ = now.reached;
  if (expire(bounds_)) adopt(fit(fields, now));
}

double StepControl::step_for_data() {
  return data_dt_ = data_steps_ ? (*data_steps_)(time_, longest_) : longest_;
}

StateBounds StepControl::fit(const double* fields, const Statistics& now, SampledRates::Scan scan) {
  const double until = varies_in_time_ ? std::min({time_ + steps_per_window * step_for_data(),
                                                   events_.around(time_).hi, setting_.span.hi})
                                       : infinity;
  const Interval smooth = events_.between(time_);
  const double from = std::max(time_, smooth.lo);
  const Interval window{from, varies_in_time_ ? std::max(from, std::min(until, smooth.hi)) : from};
  StateBounds bounds = fitter_.fit({fields, now, before_, scales_}, window, scan);
  bounds.until = until;
  return bounds;
}

void StepControl::adopt(StateBounds bounds) {
  bounds_ = std::move(bounds);
  validity_.cover(bounds_.ranges);
  tuning_ = tuner_.tune(bounds_.rates);
  shapes_ = tuner_.unresolved(flux_analysis_.over(bounds_.ranges), bounds_.rates);
  for (std::size_t field = 0; field < scales_.size(); ++field)
    scales_[field] = std::max(scales_[field], bounds_.core[field].width());
  has_changed_ = true;
}

Discretisation StepControl::discretisation() const {
  return {tuning_.model, setting_.method.advection, setting_.method.diffusion, scales_, shapes_};
}

std::map<std::string, std::string> StepControl::objections() const {
  return tuner_.objections(bounds_.core_rates, shapes_, bounds_.core);
}

const Step& StepControl::next(double target) {
  stop_ = events_.first_stop(time_, target);
  const double safe = source_error_ ? source_error_->safe_step(bounds_.rates.reaction) : 0;
  const double allowed = std::min({usual_dt(), step_for_data(), cap_});
  step_ = plan_step(setting_.method, tuner_, tuning_, {time_, stop_},
                    std::min(allowed, std::max(suggested_, safe)), step_.dt);
  step_.smooth = events_.between(time_);
  if (source_error_ && allowed > safe) step_.kept_stage = setting_.embedding->stage;
  return step_;
}

double StepControl::time_after(double end) const {
  const bool lands = step_.dt == stop_ - time_ && end - time_ > (1 - 1e-6) * step_.dt;
  return lands ? stop_ : end;
}

StepControl::Verdict StepControl::review(const Trial& trial, const Statistics& now) {
  const double end = time_after(trial.end);
  const double dt = trial.end - time_;
  const bool stalls = end != stop_ && !setting_.method.dt && is_negligible(dt);
  wider_.reset();
  if (trial.failed || !now.finite || stalls || end == time_) return reject();

  double suggested = trial.suggested_dt;
  if (step_.kept_stage) {
    const double error =
        (*source_error_)(trial.kept_stage, trial.fields, {time_, trial.end}, sizes());
    suggested = dt * source_error_->growth(error);
    if (error > 1 && dt > 1.01 * source_error_->safe_step(bounds_.rates.reaction)) {
      suggested_ = suggested;
      return is_negligible(suggested) ? Verdict::give_up : Verdict::reject;
    }
  }
  if (!bounds_.hold(now)) {
    wider_ = fit(trial.fields, now);
    if (!suffice(wider_->core_rates, dt)) return reject();
  }
  const double cap = step_for_crossings(trial);
  if (cap < safety * dt) {
    cap_ = cap;
    validity_.cover(bounds_.ranges);
    return Verdict::reject;
  }

  // A step that was cut short to land says little about the next.
  if (end != stop_ || step_.dt > 0.1 * suggested_ || std::isinf(suggested_)) suggested_ = suggested;
  cap_ = std::min(2 * cap_, cap);
  retries_ = 0;
  last_dt_ = end - std::exchange(time_, end);
  last_k_ = step_.inner_dt > 0 ? step_.k : tuning_.k;
  return Verdict::accept;
}

// What errors are measured against. For a field that is the same in all cells, how far it has come.
std::vector<double> StepControl::sizes() const {
  std::vector<double> sizes = scales_;
  for (std::size_t field = 0; field < sizes.size(); ++field) {
    Interval travelled = setting_.data[field];
    travelled.include(before_[field]);
    sizes[field] = std::max(sizes[field], travelled.width());
  }
  return sizes;
}

// A field that a jump starts from nothing has no size, so some step must count as short enough.
double StepControl::step_for_crossings(const Trial& trial) {
  if (!crossing_error_) return infinity;
  Ranges reached = wider_ ? wider_->ranges : bounds_.ranges;
  for (std::size_t field = 0; Interval & range : reached) range.include(setting_.data[field++]);
  crossing_error_->look_over(reached);
  if (!crossing_error_->is_needed()) return infinity;
  const std::optional<double> absolute = setting_.tolerances.absolute;
  std::vector<double> tolerances = sizes();
  for (std::size_t field = 0; double& tolerance : tolerances) {
    const double size = absolute ? before_[field++].magnitude() : tolerance;
    tolerance = absolute.value_or(0) + relative_tolerance_ * size + least_width;
  }
  const Interval step{time_, trial.end};
  const double error = (*crossing_error_)(trial.fields_before, trial.fields, step, tolerances);
  return std::max(step.width() * std::max(safety / std::cbrt(error), 0.1),
                  1e-10 * setting_.span.magnitude());
}

// Whether a step that left the bounds was nonetheless taken with rates that are high enough.
bool StepControl::suffice(const Rates& needed, double dt) const {
  const Rates& had = bounds_.rates;
  const double reaction = needed.reaction + needed.exchange;
  return had.covers(needed, rate_slack) &&
         (setting_.method.dt || reaction <= rate_slack * (had.reaction + had.exchange) + 0.5 / dt);
}

// Wider bounds are adopted only if they are not far stiffer: a step that was much too long leaves
// values that mean nothing. Then the step is cut instead.
StepControl::Verdict StepControl::reject() {
  const Method& method = setting_.method;
  const double shorter = step_.dt / cut_after_failure;
  ++retries_;
  if (wider_ && (method.dt ? retries_ <= 10 * retries_before_cut
                           : retries_ <= retries_before_cut &&
                                 stable_step(method, tuner_.tune(wider_->rates)) >= shorter)) {
    adopt(*wider_);
    return Verdict::reject;
  }
  validity_.cover(bounds_.ranges);
  cap_ = shorter;
  retries_ = 0;
  return method.dt || is_negligible(shorter) ? Verdict::give_up : Verdict::reject;
}

// Against the time covered so far, or at the very start against the step first tried.
bool StepControl::is_negligible(double dt) const {
  const double first = std::min(usual_dt(), setting_.span.width());
  return dt < 1e-13 * std::max(time_ - setting_.span.lo, 1e-30 * first) || time_ + dt == time_;
}

// A fixed step gains nothing from narrower bounds, and keeps its order better without changes.
void StepControl::follow(const double* fields, const Statistics& now) {
  const StateBounds& current = wider_ ? *wider_ : bounds_;
  if (expire(current) || current.are_tight(now.reached, before_) ||
      (!setting_.method.dt && fitter_.are_loose(current, {fields, now, before_, scales_})))
    wider_ = fit(fields, now);
  if (wider_) adopt(*wider_);
  before_ = now.reached;
}

// Whether the next step may end after the time for which they hold.
bool StepControl::expire(const StateBounds& bounds) {
  return varies_in_time_ && std::min({time_ + step_for_data(), setting_.span.hi,
                                      events_.around(time_).hi}) > bounds.until;
}

}  // namespace pide
