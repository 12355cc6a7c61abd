#include "kinetic/entropy_switch.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kinetic/reconstruction.hpp"
#include "kinetic/trouble.hpp"

namespace pide {
namespace {

// The part of a rarefaction interval that one face spans. Any fixed part lets two shocks of nearly
// one speed stay merged, so it shrinks under refinement, toward a monotone scheme inside such
// shocks.
Interval jump_ramp(int cells) {
  const double least = 0.3 * std::pow(200.0 / cells, 0.25);
  return {least, 2 * least};
}

}  // namespace

// First order with a face's own speeds is less viscous, and so needs a greater share.
double viscosity_for_sonic_shocks(Advection scheme, bool has_local_speeds) {
  if (is_linear(scheme)) return 1;
  return (scheme == Advection::muscl ? 0.35 : 0.1) * (has_local_speeds ? 2 : 1);
}

bool has_entropy_switch(Symbols& symbols, int field, int axis) {
  const std::array hulls{Parameters::inflections, Parameters::kinks, Parameters::falling,
                         Parameters::rising};
  return !is_linear(symbols.advection) && std::ranges::any_of(hulls, [&](int hull) {
    return !symbols.of_flux(field, axis, hull).is_zero();
  });
}

Value with_entropy_switch(Symbols& symbols, int field, const Line& f, int axis, int wind) {
  Value scale = symbols.parameter(Parameters::scale(field));
  // It keeps its order at extrema only if the regularisation goes as h².
  if (symbols.advection == Advection::cweno3) scale = scale / symbols.problem.mesh.cells[axis];
  const Value high_order = reconstruct(symbols.advection, f, wind, scale);
  if (!has_entropy_switch(symbols, field, axis)) return high_order;
  const auto has = [&](int hull) { return !symbols.of_flux(field, axis, hull).is_zero(); };
  // Of [from, to] with a hull, weighted; below 0 if they are apart.
  const auto overlap = [&](const Value& from, const Value& to, int hull) {
    const auto part = [&](int k) { return symbols.of_flux(field, axis, hull + k); };
    return part(0) * (lesser(to, part(2)) - greater(from, part(1)));
  };
  const Line u = line_of(symbols.u(field), axis);
  const Value per_variation = 1 / (1e-300 + variation(u));
  const Value is_nonsmooth = ramp(per_variation * fourth_differences(u), smoothness_ramp);

  const auto is_near = [&](int hull) {
    return ramp(per_variation * overlap(lesser(u(-3), u(2)), greater(u(-3), u(2)), hull),
                {-0.1, 0});
  };

  Value share;
  const auto include = [&](const Value& other) {
    share = share.is_zero() ? other : greater(share, other);
  };
  if (has(Parameters::inflections))
    include(viscosity_for_sonic_shocks(symbols.advection, symbols.model.local_speeds.has_value()) *
            is_near(Parameters::inflections));
  if (has(Parameters::kinks)) include(is_near(Parameters::kinks));
  const Interval jumps = jump_ramp(symbols.problem.mesh.cells[axis]);
  if (has(Parameters::falling)) include(ramp(overlap(u(0), u(-1), Parameters::falling), jumps));
  if (has(Parameters::rising)) include(ramp(overlap(u(-1), u(0), Parameters::rising), jumps));
  // It is the same for data of any size, so it has no slope where they are constant.
  const Value weight = frozen(is_nonsmooth * share);
  return high_order + weight * (reconstruct(Advection::upwind1, f, wind, 1) - high_order);
}

}  // namespace pide
