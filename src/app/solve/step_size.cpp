#include "app/solve/step_size.hpp"

#include <algorithm>
#include <cmath>

#include "problem/time_scale.hpp"

namespace pide {
namespace {

constexpr double same_within = 1e-9;

// The longest of equal steps that cover `remaining`.
double even_step(double remaining, double longest) {
  return remaining / std::max(std::ceil((1 - same_within) * remaining / longest), 1.0);
}

}  // namespace

double StepSize::usual(const Tuning& tuning) const {
  if (method_.dt) return *method_.dt;
  const double stable = std::min(method_.cfl * tuning.stable_dt, pace_);
  const bool steps_of_epsilon =
      method_.integrator == Integrator::direct && method_.order == 1 && !method_.is_limit();
  return steps_of_epsilon ? std::min(stable, tuning.parameters.epsilon) : stable;
}

Step StepSize::next(const Tuning& tuning, double time, double target) {
  const double remaining = target - time;
  Step step{.k = tuning.k, .spectral_radius = tuning.spectral_radius};
  if (method_.dt) {
    step.dt = remaining <= (1 + 1e-6) * *method_.dt ? remaining : *method_.dt;
  } else {
    step.dt = even_step(remaining, std::min({usual(tuning), memory.cap, memory.suggested}));
    // A step that only round-off has changed keeps its plan.
    if (step.dt < remaining && std::abs(step.dt - memory.last) <= same_within * step.dt)
      step.dt = memory.last;
  }

  if (tuning.bursts) {
    if (method_.integrator == Integrator::chebyshev) step.k = tuner_.k_for(tuning, step.dt);
    if (step.dt > (1 + same_within) * (step.k + 1) * tuning.inner_dt) {
      step.inner_dt = tuning.inner_dt;
    } else {
      step.dt = even_step(step.dt, method_.cfl * tuning.plain_dt);
    }
  }
  // The clock must advance by exactly what the state does, or inflows would drift over many steps.
  if (step.dt < remaining) step.dt = (time + step.dt) - time;
  memory.last = step.dt;
  return step;
}

double pace_of(const Problem& problem, const Method& method, const Ranges& data,
               const Interval& span, const Switches& switches) {
  if (method.dt) return *method.dt;
  // prkc has an error estimate, and need only not step over a pulse.
  const bool chebyshev = method.integrator == Integrator::chebyshev;
  if (!(chebyshev ? varies_in_time(problem) : is_driven(problem))) return infinity;
  return span.width() /
         std::max(steps_to_follow_data(problem, data, span, switches), chebyshev ? 32.0 : 100.0);
}

}  // namespace pide
