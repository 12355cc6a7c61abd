#include "control/step_size.hpp"

#include <algorithm>
#include <cmath>

#include "base/seven_stages.hpp"

namespace pide {
namespace {

constexpr double same_within = 1e-9;

// The longest of equal steps that cover `remaining`.
double even_step(double remaining, double longest) {
  return remaining / std::max(std::ceil((1 - same_within) * remaining / longest), 1.0);
}

}  // namespace

Step plan_step(const Method& method, const Tuner& tuner, const Tuning& tuning,
               const Interval& times, double longest, double last) {
  const double remaining = times.width();
  Step step{.stepping = method.stepping,
            .k = tuning.k,
            .spectral_radius = tuning.spectral_radius,
            .least_spectral_radius = tuning.least_spectral_radius};
  const double of_four = method.cfl * tuning.slow_dt;
  const bool may_stretch = method.stepping == Stepping::projective && tuning.stretched_dt > 0;
  if (may_stretch && 4 * longest < seven_stages::count * of_four)
    longest = std::min(longest, of_four);
  // Where Newton's method fails, even a fixed step is cut.
  if (method.dt && !(method.stepping == Stepping::implicit && longest < *method.dt)) {
    step.dt = remaining <= (1 + 1e-6) * *method.dt ? remaining : *method.dt;
  } else {
    step.dt = even_step(remaining, longest);
    if (step.dt < remaining && std::abs(step.dt - last) <= same_within * step.dt) step.dt = last;
  }
  step.has_seven_stages = may_stretch && step.dt > (1 + 2 * same_within) * of_four;

  if (tuning.bursts) {
    if (method.stepping == Stepping::chebyshev) step.k = tuner.k_for(tuning, step.dt);
    if (step.dt > (1 + same_within) * (step.k + 1) * tuning.inner_dt) {
      step.inner_dt = tuning.inner_dt;
    } else {
      step.dt = even_step(step.dt, method.cfl * tuning.plain_dt);
    }
  }
  // The clock must advance by exactly what the state does, or inflows would drift over many steps.
  if (step.dt < remaining) step.dt = (times.lo + step.dt) - times.lo;
  return step;
}

}  // namespace pide
