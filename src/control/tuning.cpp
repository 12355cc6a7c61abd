// Equation numbers are those of docs/method.md.
#include "control/tuning.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/rate_bounds.hpp"
#include "base/seven_stages.hpp"
#include "control/constants.hpp"
#include "kinetic/entropy_switch.hpp"

namespace pide {
namespace {

using namespace tuned;

Stencil advecting_face(const Method& method) {
  if (method.model == ModelKind::ovm) return diffusive_face(method.diffusion);
  // Next to a jump cweno3 becomes upwind2, which needs a far shorter step than upwind3.
  return upwind_face(method.advection == Advection::cweno3 ? Advection::upwind2 : method.advection);
}

// Whether the eigenvalues of A_d' are the same for all states, places and times.
bool has_fixed_speeds(const Problem& problem, int axis) {
  const Formulas& flux = problem.flux[axis];
  const auto is_coupled = [&](const Term& term) { return term.formulas == flux; };
  const auto is_affine = [&](auto part) {
    return problem.graph.is_affine(part, 0, problem.field_count());
  };
  return std::ranges::all_of(flux, is_affine) && !problem.uses_position(flux) &&
         !problem.uses(flux, problem.time_slot()) &&
         std::ranges::none_of(terms_of(problem, true), is_coupled);
}

// A flux needs velocities to carry it, even while it has no slope.
double least_speed(const Mesh& mesh, int axis, double duration) {
  return 1e-6 * mesh.spacing(axis) / duration;
}

// The speeds that can occur on an axis: a half-line if the flux always runs one way.
Interval possible_speeds(const Problem& problem, int axis, double duration) {
  if (problem.flux[axis].empty() || !has_fixed_speeds(problem, axis)) return whole_line;
  const Ranges any_ranges(problem.field_count(), {.lo = 0, .hi = 1});
  const Interval speeds = RateBounds(problem).over(any_ranges, {0, 0}).speed[axis];
  if (speeds.width() < least_speed(problem.mesh, axis, duration)) return whole_line;
  return {.lo = speeds.lo < 0 ? -infinity : 0, .hi = speeds.hi > 0 ? infinity : 0};
}

// A source that is followed to fourth order, beside linear diffusion that nothing disturbs. No
// estimate sees the error of the transport, which then only fades.
bool suits_seven_stages(const Problem& problem) {
  const auto is_affine = [&](auto part) {
    return problem.graph.is_affine(part, 0, problem.field_count());
  };
  return problem.uses_fields(problem.source) && std::ranges::all_of(problem.diffusion, is_affine) &&
         std::ranges::all_of(problem.flux, &Formulas::empty) && !problem.has_parabolic_flux() &&
         !problem.has_storage() && !problem.has_sites() && problem.bounds.empty() &&
         problem.data_in_time().empty() && problem.coupled.empty() &&
         problem.gradient_source.empty();
}

}  // namespace

double stable_step(const Method& method, const Tuning& tuning) {
  if (method.dt) return *method.dt;
  const double stable = method.cfl * tuning.stable_dt;
  const bool steps_of_epsilon =
      method.stepping == Stepping::direct && method.order == 1 && !method.is_limit();
  return steps_of_epsilon ? std::min(stable, tuning.parameters.epsilon) : stable;
}

Model stored_model(const Problem& problem, const Method& method, double duration) {
  return method.is_limit() ? Model{}
                           : Tuner(problem, method, unit_conductivities, duration).tune({}).model;
}

Tuner::Tuner(const Problem& problem, const Method& method, const Conductivities& conductivity,
             double duration)
    : mesh_(problem.mesh),
      method_(method),
      stability_(method.order, advecting_face(method), method.diffusion),
      conductivity_(conductivity),
      duration_(duration),
      diffuses_(problem.has_diffusion()),
      has_parabolic_flux_(problem.has_parabolic_flux()),
      may_stretch_(method.may_change && method.is_limit() && suits_seven_stages(problem)) {
  double inverse_squares = 0;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    const double most = mesh_.inverse_square(axis);
    inverse_squares += most;
    // The least matters only to methods that need diffusion to be stable at all.
    conductance_.lo += mesh_.uneven[axis] ? 0 : conductivity[axis].lo * most;
    conductance_.hi += conductivity[axis].hi * most;
    advects_[axis] = !problem.flux[axis].empty();
    if (has_asymmetric_speeds(method.model))
      possible_[axis] = possible_speeds(problem, axis, duration);
  }
  // One field can diffuse another though all eigenvalues of B' are 0. That too needs a θ, as does
  // an elliptic field.
  for (int field = 0; field < std::ssize(problem.diffusion); ++field) {
    for (int other = 0; other < problem.field_count(); ++other) {
      if ((other != field || problem.is_elliptic(field)) &&
          problem.graph.depends_on(problem.diffusion[field], other))
        least_theta_ = 1 / std::sqrt(inverse_squares * duration);
    }
  }
}

// A kinetic model has waves of its own, which storage does not slow.
double Tuner::rate_factor(const Rates& rates) const {
  return std::max(rates.max_inverse_capacity(), method_.is_limit() ? 0.0 : 1.0);
}

// The subcharacteristic condition is on the true speeds, A'/M'. The limit has no such condition.
Rates Tuner::for_model(Rates rates) const {
  const double factor = method_.is_limit() ? 1 : rate_factor(rates);
  for (Interval& speed : rates.speed) speed = {factor * speed.lo, factor * speed.hi};
  rates.diffusivity.hi *= factor;
  return rates;
}

Tuning Tuner::tune(const Rates& rates) const {
  if (method_.theta) return tune(rates, diffuses_ ? *method_.theta : 0);
  const auto with_ratio = [&](double ratio) {
    return tune(rates,
                std::max(std::sqrt(ratio * for_model(rates).max_diffusivity()), least_theta_));
  };
  Tuning best = with_ratio(theta_ratios[0]);
  if (method_.is_limit() || !(method_.epsilon || method_.k)) return best;
  for (const double ratio : std::span(theta_ratios).subspan(1)) {
    // A fixed step needs a lower θ only to become stable.
    if (method_.dt && *method_.dt <= best.stable_dt) break;
    const Tuning other = with_ratio(ratio);
    if (gain_worth_a_lower_theta * other.work() < best.work()) best = other;
  }
  return best;
}

Interval Tuner::needed_speeds(const Rates& rates, double theta, int axis) const {
  if (method_.model == ModelKind::local) return rates.speed[axis];
  // No speed suffices once θ² ≤ B'; warnings() says so.
  const double w_slope =
      theta > 0 ? std::max(1 - rates.max_diffusivity() / (theta * theta), 0.1) : 1;
  const Interval slope{.lo = rates.speed[axis].lo / w_slope, .hi = rates.speed[axis].hi / w_slope};
  return monotone_speeds(method_.model, mesh_.dimension, slope);
}

ModelParameters Tuner::choose_speeds(const Rates& rates, double theta) const {
  ModelParameters parameters{.kind = method_.model,
                             .dimension = mesh_.dimension,
                             .diffuses = diffuses_,
                             .theta = theta,
                             .mu = method_.mu};
  for (int axis = 0; axis < max_dimension; ++axis) {
    Interval& speed = parameters.speed[axis];
    speed = needed_speeds(rates, theta, axis);
    if (axis >= mesh_.dimension) continue;
    if (method_.model == ModelKind::ovm) speed = {0, 0};  // Its λ only adds to the diffusion.
    const double least = least_speed(mesh_, axis, duration_);
    const bool moves =
        method_.model == ModelKind::simplex || (advects_[axis] && method_.model != ModelKind::ovm);
    const Interval& possible = possible_[axis];
    if (moves && intersection(speed, possible).width() < least)
      speed.include({.lo = -least, .hi = least});
    speed = intersection(speed, possible);
    parameters.fixed[axis] = possible.lo == 0 || possible.hi == 0;
    if (!method_.lambda.empty()) speed = {.lo = -method_.lambda[axis], .hi = method_.lambda[axis]};
  }
  return parameters;
}

SlowModes Tuner::slow_modes(const Rates& rates, const ModelParameters& parameters) const {
  SlowModes modes{
      .diffusion = {.lo = rates.min_inverse_capacity() * conductance_.lo * rates.min_diffusivity(),
                    .hi = rate_factor(rates) * conductance_.hi * rates.max_diffusivity()}};
  double along_one_axis = 0;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    // In a diagonal model each axis carries a share 1/D of u.
    const int share = method_.model == ModelKind::simplex || method_.model == ModelKind::local
                          ? 1
                          : mesh_.dimension;
    const double own = rates.speed[axis].magnitude();
    const double kinetic = parameters.speed[axis].magnitude() / share;
    const double rate =
        (method_.model == ModelKind::ovm ? own : std::max(own, kinetic)) / mesh_.spacing(axis);
    modes.advection += rate;
    along_one_axis = std::max(along_one_axis, rate);
  }
  if (method_.advection == Advection::weno5 && method_.model != ModelKind::ovm)
    modes.advection /= weno5_cfl_factor;
  if (method_.advection == Advection::hybrid && method_.model != ModelKind::ovm) {
    const double factor = method_.model == ModelKind::local ? hybrid_cfl_factor : weno5_cfl_factor;
    const double all = modes.advection / factor;
    const double one = along_one_axis / weno5_cfl_factor;
    modes.advection = std::max(all, one);
    if (all > one) modes.beside_diffusion = std::max(factor, one / all);
  }
  modes.advection = rate_factor(rates) * (modes.advection + rates.drift);
  return modes;
}

Tuning Tuner::tune(const Rates& rates, double theta) const {
  Tuning tuning;
  tuning.resolves_fronts = resolves_fronts(rates);
  ModelParameters& parameters = tuning.parameters = choose_speeds(for_model(rates), theta);
  SlowModes slow = slow_modes(rates, parameters);
  // The right-hand side of (14).
  const auto transport_rate = [&](const SlowModes& modes) {
    const double diffusive =
        stability_.diffusion_peak() * modes.diffusion.hi + rate_factor(rates) * rates.parabolic;
    return stability_.step_rate(modes, duration_) +
           rate_factor(rates) * (rates.boundary + rates.parabolic / stability_.real_limit()) +
           diffusive * (1 / stability_.reach(rates.dispersion) - 1 / stability_.real_limit());
  };
  const auto step_rate = [&](const SlowModes& modes) {
    const double per_rate = rate_factor(rates) / stability_.radius();
    return std::max(transport_rate(modes) + per_rate * rates.reaction,
                    per_rate * rates.weighted_growth());
  };
  const double epsilon = parameters.epsilon =
      method_.epsilon.value_or(epsilon_per_step / std::max(step_rate(slow), 1 / duration_));
  const Model& model = tuning.model = make_model(parameters);

  // μ and the λ of ovm raise θ_ε above θ, and the diffusion with it.
  const double theta_epsilon_squared = model.theta_epsilon * model.theta_epsilon;
  if (model.parabolic > 0) slow.diffusion.hi *= theta_epsilon_squared * model.parabolic;

  tuning.spectral_radius =
      stability_.advection_peak() * slow.advection +
      stability_.diffusion_peak() * slow.diffusion.hi +
      rate_factor(rates) * (rates.reaction + 2 * rates.boundary + rates.parabolic);
  tuning.advective_dt =
      chebyshev_courant_limit / (slow.advection + rates.dispersion * tuning.spectral_radius);
  tuning.transport_dt = 1 / transport_rate(slow);
  tuning.least_spectral_radius =

      tuning.spectral_radius * (rates.min_inverse_capacity() / rate_factor(rates));
  tuning.stable_dt = tuning.plain_dt = tuning.slow_dt = 1 / step_rate(slow);
  if (may_stretch_ && rates.dispersion == 0) {
    SlowModes eased = slow;
    eased.diffusion.hi *= stability_.real_limit() / seven_stages::real_limit;
    const double dt = 1 / step_rate(eased);
    tuning.stretched_dt = 4 * dt > seven_stages::count * tuning.slow_dt ? dt : 0;
  }
  if (method_.is_limit()) {
    if (method_.stepping == Stepping::projective)
      tuning.stable_dt = std::max(tuning.slow_dt, tuning.stretched_dt);
    if (method_.stepping == Stepping::chebyshev)
      tuning.stable_dt = tuning.plain_dt = tuning.advective_dt;
    if (method_.stepping == Stepping::implicit) tuning.stable_dt = tuning.plain_dt = infinity;
    if (method_.stepping == Stepping::split_source)
      tuning.stable_dt = tuning.plain_dt = tuning.transport_dt;
    return tuning;
  }

  // The fast modes lie around −1/ε, within a radius (hyperbolic + √parabolic)/ε: equation (12).
  SlowModes free_streaming = slow;
  for (const Component& component : model.components) {
    double rate = 0;
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      rate += std::abs(component.velocity[axis]) / mesh_.spacing(axis);
    }
    free_streaming.advection = std::max(free_streaming.advection, rate);
  }
  const double hyperbolic = epsilon * stability_.advection_peak() * free_streaming.advection;
  const double parabolic = model.fluxes == 0
                               ? 0
                               : epsilon * stability_.diffusion_peak() * theta_epsilon_squared *
                                     rate_factor(rates) * conductance_.hi;
  // The third moment of the simplex pushes them further out.
  const double radius =
      hyperbolic + std::sqrt(parabolic) * (method_.model == ModelKind::simplex ? 1.5 : 1);
  const double slow_dt = tuning.stable_dt / (1 + hyperbolic + std::min(parabolic, 1.0));
  tuning.stable_dt = tuning.plain_dt =
      1 / ((1 + radius * radius) / (stability_.real_limit() * epsilon) + step_rate(free_streaming));

  if (method_.stepping == Stepping::kinetic_imex) {
    tuning.stable_dt = 1 / (1 / slow_dt + (radius > 0.5 ? radius / epsilon : 0));
  } else if (method_.stepping != Stepping::direct) {
    tuning.inner_dt = method_.inner_dt.value_or(epsilon);
    const double relax = tuning.inner_dt / epsilon;
    tuning.fast_factor = std::abs(1 - relax) + relax * radius;
    choose_burst(tuning, slow_dt);
    if (tuning.bursts && method_.stepping == Stepping::chebyshev) {
      tuning.stable_dt = std::min(
          tuning.advective_dt,
          longest_projection(tuning.inner_dt, method_.k.value_or(max_k), tuning.fast_factor));
    }
  }
  return tuning;
}

// The K that takes the least work, or plain steps if they take less.
void Tuner::choose_burst(Tuning& tuning, double slow_dt) const {
  const auto with_k = [&](int k) {
    Tuning trial = tuning;
    trial.bursts = true;
    trial.k = k;
    trial.stable_dt = std::min(slow_dt, longest_projection(tuning.inner_dt, k, tuning.fast_factor));
    return trial;
  };
  const auto fits = [&](const Tuning& trial) {
    const double burst = (trial.k + 1) * trial.inner_dt;
    return method_.dt ? burst <= *method_.dt : 1.5 * burst <= method_.cfl * trial.stable_dt;
  };
  const auto cost = [&](const Tuning& trial) {
    if (!method_.dt) return std::pair{0.0, trial.work()};
    return std::pair{std::max(*method_.dt / trial.stable_dt, 1.0),
                     trial.bursts ? trial.k + 1.0 : 1.0};
  };
  if (method_.k) {
    if (fits(with_k(*method_.k))) tuning = with_k(*method_.k);
    return;
  }
  Tuning best = tuning;
  for (int k = method_.epsilon ? 2 : default_k; k <= max_k; ++k) {
    const Tuning trial = with_k(k);
    if (fits(trial) && cost(trial) < cost(best)) best = trial;
    if (trial.stable_dt == slow_dt) break;
  }
  tuning = best;
}

int Tuner::k_for(const Tuning& tuning, double dt) const {
  int k = tuning.k;
  while (!method_.k && k < max_k &&
         method_.cfl * longest_projection(tuning.inner_dt, k, tuning.fast_factor) < dt) {
    ++k;
  }
  return k;
}

// First order has the viscosity |A'| h/2. What diffusion supplies of that, the switch need not.
FluxShapes Tuner::unresolved(FluxShapes shapes, const Rates& rates) const {
  const double for_sonic_shocks =
      method_.model == ModelKind::ovm
          ? 1
          : viscosity_for_sonic_shocks(method_.advection, method_.model == ModelKind::local);
  for (auto& of_field : shapes) {
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      const double diffusion = conductivity_[axis].lo * rates.min_diffusivity();
      const double first_order = rates.speed[axis].magnitude() * mesh_.widest(axis) / 2;
      FluxShape& shape = of_field[axis];
      if (diffusion > for_sonic_shocks * first_order) shape.inflections = {};
      if (diffusion > first_order / 3)
        shape = {.sonic = shape.sonic,
                 .extremes = shape.extremes,
                 .has_moving_extremes = shape.has_moving_extremes};
    }
  }
  return shapes;
}

// At a cell Péclet number of 1 or less, and with a diffusivity that no state lacks. A reaction
// makes fronts of the width √(diffusivity/rate).
bool Tuner::resolves_fronts(const Rates& rates) const {
  if (has_parabolic_flux_ || 2 * rates.min_diffusivity() <= rates.max_diffusivity() ||
      rates.max_inverse_capacity() > 2 * rates.min_inverse_capacity())
    return false;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    const double h = mesh_.widest(axis);
    if (conductivity_[axis].lo * rates.min_diffusivity() <
        (rates.speed[axis].magnitude() + rates.pace_of_source() * h) * h)
      return false;
  }
  return true;
}

}  // namespace pide
