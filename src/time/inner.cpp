#include "time/inner.hpp"

#include <cmath>

#include "time/combine.hpp"

namespace pide {

Vec InnerIntegrator::damp(double time, Vec state, Vec spare, Vec slope) const {
  if (dt_ == 0) {
    find_slope(time, state, slope);
    return state;
  }
  if (burst_) {
    burst_(time, state, spare, slope);
    return spare;
  }
  for (int i = 0; i < steps_; ++i) {
    euler_step(time + i * dt_, dt_, i == 0 ? state : spare, spare, slope);
  }
  return spare;
}

void InnerIntegrator::find_slope(double time, Vec stage, Vec slope) const {
  if (burst_) {
    burst_(time, stage, nullptr, slope);
    return;
  }
  // The last step's slope is its right-hand side; a difference of states would lose digits.
  const int before_last = dt_ == 0 ? 0 : steps_ - 1;
  for (int i = 0; i < before_last; ++i) euler_step(time + i * dt_, dt_, stage, stage, slope);
  check(TSComputeRHSFunction(ts_, time + before_last * dt_, stage, slope));
}

void InnerIntegrator::combine(double time, Vec stage, Vec slope,
                              std::span<const Combination> combinations) const {
  if (is_fused()) return fuse(time, stage, nullptr, combinations);
  find_slope(time, stage, slope);
  for (const auto& [result, start, weight, others] : combinations) {
    if (result == start) {
      add(result, {others[0], {weight, slope}, others[1]});
      continue;
    }
    extrapolate(result, start, others[0]);
    add(result, {{weight, slope}, others[1]});
  }
}

void InnerIntegrator::advance_by_euler(double time, double span, Vec state, Vec slope) const {
  const int count = static_cast<int>(std::ceil(span / dt_));
  for (int i = 0; i < count; ++i) {
    euler_step(time + i * span / count, span / count, state, state, slope);
  }
}

void InnerIntegrator::euler_step(double time, double dt, Vec from, Vec to, Vec slope) const {
  check(TSComputeRHSFunction(ts_, time, from, slope));
  extrapolate(to, from, {dt, slope});
}

}  // namespace pide
