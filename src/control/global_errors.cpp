#include "control/global_errors.hpp"

#include <algorithm>
#include <cmath>

#include "control/constants.hpp"

namespace pide {

GlobalErrors::GlobalErrors(const Problem& problem, std::optional<EmbeddedPair> embedding)
    : problem_(problem),
      embedding_(embedding),
      rates_(problem, problem.ode_rates),
      travelled_(problem.coupled.size()),
      region_(region_of(problem, Ranges(problem.field_count()), {})),
      before_(problem.coupled.size()),
      allowed_(problem.coupled.size()) {
  region_.resize(problem.flux_slot(problem.field_count(), 0));
  for (Interval& x : std::span(region_).subspan(problem.position_slot(0), max_dimension))
    x.lo = x.hi = x.middle();
  for (const auto& global : std::span(problem.coupled).subspan(problem.ode_rates.size())) {
    const auto probe = std::ranges::find(problem.probes, global, &Observable::global);
    const bool is_probe = probe != problem.probes.end();
    const Observable& own =
        is_probe ? *probe : *std::ranges::find(problem.integrals, global, &Observable::global);
    observables_.emplace_back(BoundedFormula(problem, problem.graph, own.stated),
                              is_probe ? 1 : problem.mesh.whole_volume());
  }
}

// Like a uniform field, each is measured against how far it has come, or what is left of it.
void GlobalErrors::measure(const Situation& situation, double dt) {
  std::ranges::transform(problem_.coupled, before_.begin(), &Global::value);
  std::ranges::fill(allowed_, 0);
  allow_for_fields(situation);
  allow_for_inputs(situation.time, dt);
  const std::span rates = rates_(situation.time);
  for (std::size_t k = 0; k < before_.size(); ++k) {
    const double size = std::abs(before_[k]);
    const double ahead = k < rates.size() ? std::abs(dt * rates[k]) : 0;
    travelled_[k].include(before_[k]);
    const double travel = std::max(travelled_[k].width(), std::min(ahead, size));
    const double remaining = std::clamp(size + ahead, tuned::least_remains * travel, travel);
    allowed_[k] += situation.weights.allowed_if_uniform(remaining, situation.stepping) +
                   tuned::least_relative_error * size;
    if (!(allowed_[k] > least_width) || travel == 0) allowed_[k] = infinity;
  }
}

// A probe is no better than the fields that it sees. Their slopes count over the whole domain.
void GlobalErrors::allow_for_fields(const Situation& situation) {
  const Rates& rates = situation.bounds.rates;
  const Mesh& mesh = problem_.mesh;
  region_[problem_.time_slot()] = {situation.time, situation.time};
  for (int field = 0; field < problem_.field_count(); ++field) {
    const double own = situation.weights.allowed(field, situation.bounds.core[field]);
    const double middle = situation.bounds.core[field].middle();
    region_[field] = {middle, middle + own};
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      const double slope = own / (mesh.upper[axis] - mesh.lower[axis]);
      region_[problem_.gradient_slot(field, axis)] = {0, slope};
      region_[problem_.flux_slot(field, axis)] = {
          0, problem_.capacity_unit(field) *
                 (own * rates.speed[axis].magnitude() + slope * rates.max_diffusivity())};
    }
  }
  for (std::size_t k = problem_.ode_rates.size(); auto& [formula, volume] : observables_) {
    const double width = volume * formula.enclose(region_).values.width();
    allowed_[k++] = 0 < width && width < infinity ? width : 0;
  }
}

// Nor is an ODE better than those. What they do to it is damped as it relaxes.
void GlobalErrors::allow_for_inputs(double time, double dt) {
  const std::size_t odes = problem_.ode_rates.size();
  if (odes == 0 || observables_.empty()) return;
  const std::span found = rates_(time);
  plain_rates_.assign(found.begin(), found.end());
  const auto rates_with = [&](std::size_t k, double shift) {
    problem_.coupled[k]->value += shift;
    const std::span rates = rates_(time);
    problem_.coupled[k]->value = before_[k];
    return rates;
  };
  for (std::size_t input = odes; input < before_.size(); ++input) {
    const std::span rates = rates_with(input, allowed_[input]);
    for (std::size_t k = 0; k < odes; ++k) allowed_[k] += dt * std::abs(rates[k] - plain_rates_[k]);
  }
  for (std::size_t k = 0; k < odes; ++k) {
    const double relaxed = dt * std::abs(rates_with(k, allowed_[k])[k] - plain_rates_[k]);
    const double own = allowed_[k] / (1 + relaxed / allowed_[k]);
    allowed_[k] = std::isfinite(own) ? own : 0;
  }
}

double GlobalErrors::change(double least_share) const {
  double most = 0;
  for (std::size_t k = 0; k < problem_.ode_rates.size(); ++k) {
    const double now = problem_.coupled[k]->value;
    const double change = std::abs(now - before_[k]);
    if (change > 0)
      most =
          std::max(most, change / (travelled_[k].width() + change + least_share * std::abs(now)));
  }
  return most;
}

// The difference from an embedded method, as in (20) of docs/method.md. What a probe or an integral
// does to the fields is not known, so its own difference stands for that.
double GlobalErrors::review(const Situation& situation, const Trial& trial) {
  const std::size_t count = allowed_.size();
  if (situation.is_adaptive) explicit_dt_ *= tuned::fading_of_stiffness;
  if (!embedding_ || situation.is_adaptive ||
      trial.globals.size() < (embedding_->stage + 2) * count)
    return infinity;
  const std::span stage = trial.globals.subspan(embedding_->stage * count, count);
  const std::span end = trial.globals.last(count);
  const double dt = trial.times.width();
  double error = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const bool is_ode = k < problem_.ode_rates.size();
    if (!is_ode && std::ranges::count(problem_.driving, problem_.coupled[k]) == 0) continue;
    const double difference = embedding_->weight * (is_ode ? dt : 1) * std::abs(stage[k] - end[k]);
    if (!std::isfinite(difference)) return 0;
    // One that had no size may not change by as much as itself.
    const double size = std::abs(problem_.coupled[k]->value);
    const double allowed =
        allowed_[k] < infinity ? allowed_[k] : tuned::first_global_error * size + least_width;
    error = std::max(error, difference / allowed);
  }
  const double growth = tuned::step_safety / rounded_root(error, embedding_->order);
  explicit_dt_ = growth < tuned::most_growth ? dt : std::max(explicit_dt_, dt * tuned::most_growth);
  return dt * std::clamp(growth, tuned::most_shrinking, tuned::most_growth);
}

}  // namespace pide
