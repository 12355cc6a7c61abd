#include "control/unsafe_options.hpp"

#include <fmt/format.h>

#include <cmath>

#include "control/constants.hpp"

namespace pide {
namespace {

// Unless the scheme is monotone, or has the entropy switch.
bool may_miss_entropy_solution(const Method& method, const FluxShapes& shapes,
                               const Ranges& ranges) {
  const bool is_safe = !is_linear(method.advection) || method.advection == Advection::upwind1;
  if (is_safe && method.model != ModelKind::ovm) return false;
  for (std::size_t field = 0; field < shapes.size(); ++field) {
    for (const FluxShape& shape : shapes[field]) {
      if (shape.inflections.lo < ranges[field].at(0.99) &&
          shape.inflections.hi > ranges[field].at(0.01))
        return true;
    }
  }
  return false;
}

}  // namespace

std::optional<std::string> instability(const Method& method, const Rates& rates) {
  const bool is_explicit = method.stepping != Stepping::implicit;
  const bool is_low = method.stepping == Stepping::chebyshev || method.order <= 2;
  if (!is_explicit || !is_low || method.may_change || rates.dispersion < tuned::undamped) return {};
  return "the equation disperses: its short waves oscillate and do not decay, and this integrator "
         "amplifies them at any step; leave it unset, or use prk4 or arkimex";
}

std::map<std::string, std::string> unsafe_options(const Method& method, const Tuner& tuner,
                                                  const Rates& rates, const FluxShapes& shapes,
                                                  const Ranges& ranges) {
  constexpr double slack = 1.001;
  constexpr double tiny_step = 0.05;
  std::map<std::string, std::string> warnings;

  const Tuning tuning = tuner.tune(rates);
  const double theta = tuning.parameters.theta;
  if (method.theta && slack * theta * theta < rates.max_diffusivity()) {
    warnings.emplace("theta", fmt::format("-kinetic_theta {:g} leaves the Maxwellian not monotone; "
                                          "the subcharacteristic condition needs more than {:.4g}",
                                          theta, std::sqrt(rates.max_diffusivity())));
  }
  for (int axis = 0; axis < std::ssize(method.lambda); ++axis) {
    const double needed = tuner.needed_speeds(rates, theta, axis).magnitude();
    if (slack * method.lambda[axis] >= needed || method.model == ModelKind::ovm) continue;
    warnings.emplace(
        "lambda",
        fmt::format(
            "-kinetic_lambda {:g} leaves the Maxwellian not monotone along {}; {:.4g} is safe",
            method.lambda[axis], axis_names[axis], needed));
  }
  if (may_miss_entropy_solution(method, shapes, ranges)) {
    const bool centred = method.model == ModelKind::ovm;
    warnings.emplace(
        "entropy",
        fmt::format(
            "the flux is not convex, so {} can converge to a shock that violates the entropy "
            "condition, unless diffusion resolves it; use {}",
            centred ? "the ovm model" : advection_names[static_cast<int>(method.advection)],
            centred ? "drm2" : "hybrid, weno5, cweno3 or muscl"));
  }
  if (method.stepping == Stepping::implicit) {
    if (method.dt.value_or(0) * rates.growth_rate() > 1) {
      warnings.emplace(
          "step", fmt::format("-ts_dt {:g} may damp what should grow, at rates up to {:.3g}; lower "
                              "it, or leave it out",
                              *method.dt, rates.growth_rate()));
    }
  } else if (method.dt && *method.dt > slack * tuning.stable_dt) {
    warnings.emplace(
        "step",
        fmt::format(
            "-ts_dt {:g} may be unstable: the stable step is {:.3g}; lower it, or leave it out",
            *method.dt, tuning.stable_dt));
  } else if (method.cfl > 1) {
    warnings.emplace("step", fmt::format("-cfl {:g} is above 1, and may be unstable", method.cfl));
  } else if (!method.dt && method.order <= 2 &&
             tuning.slow_dt <
                 tiny_step * std::min(tuning.advective_dt, 1 / tuning.spectral_radius)) {
    warnings.emplace("step",
                     fmt::format("an integrator of order {} has no usable step with this "
                                 "advection scheme, and takes {:.3g}; use prk3, prk4 or upwind1",
                                 method.order, tuning.slow_dt));
  } else if (!method.dt && method.k && method.stepping == Stepping::projective &&
             tuning.stable_dt < tiny_step * tuning.slow_dt) {
    warnings.emplace(
        "step", fmt::format("-ts_projective_k {} damps the fast modes too little, and holds the "
                            "step at {:.3g} instead of {:.3g}; raise it, or leave it out",
                            *method.k, tuning.stable_dt, tuning.slow_dt));
  }
  return warnings;
}

}  // namespace pide
