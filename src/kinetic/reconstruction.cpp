#include "kinetic/reconstruction.hpp"

#include "kinetic/symbols.hpp"

namespace pide {
namespace {

// Levy, Puppo and Russo: two lines and a parabola, with linear weights 1/4, 1/4 and 1/2.
// Each weight c_k/β_k² is multiplied by all three β², which leaves a single division.
Value cweno3(const std::vector<Value>& f, const Value& scale) {
  const Value left = f[1] - f[0];
  const Value right = f[2] - f[1];
  const Value second_difference = right - left;
  const auto indicator = [&](const Value& variation) {
    return square(1 + 1 / square(scale) * variation);
  };
  const Value beta_left = indicator(square(left));
  const Value beta_right = indicator(square(right));
  const Value beta_centre =
      indicator(13. / 3 * square(second_difference) + 0.25 * square(left + right));
  const Value w_left = beta_right * beta_centre;
  const Value w_right = beta_left * beta_centre;
  const Value w_centre = 2 * beta_left * beta_right;
  const Value rise = w_left * left + w_right * right +
                     w_centre * (0.5 * (left + right) + 1. / 3 * second_difference);
  return f[1] + 0.5 * (rise / (w_left + w_right + w_centre));
}

// WENO-Z (Borges, Carmona, Costa and Don), from the first differences d_k of five values and their
// second differences s_k. Each weight c_k (1 + τ/β_k) is multiplied by all three β, which leaves a
// single division. The weights are frozen: on noise, however small, their slopes would make a
// Jacobian that amplifies it.
Value weno5(const std::vector<Value>& f, const Value& scale) {
  constexpr double regularisation = 1e-24;
  const std::array d{f[1] - f[0], f[2] - f[1], f[3] - f[2], f[4] - f[3]};
  const std::array s{d[1] - d[0], d[2] - d[1], d[3] - d[2]};
  const auto indicator = [&](const Value& second_difference, const Value& slope) {
    return frozen(regularisation +
                  1 / square(scale) * (13. / 3 * square(second_difference) + square(slope)));
  };
  const std::array beta{indicator(s[0], 3 * d[1] - d[0]), indicator(s[1], d[1] + d[2]),
                        indicator(s[2], 3 * d[2] - d[3])};
  const Value tau = abs(beta[0] - beta[2]);
  const Value outer = beta[0] * beta[2];
  const Value w0 = outer + tau * beta[2];  // The outer two weights, without their factor c_k β_1.
  const Value w2 = outer + tau * beta[0];
  const Value total = beta[1] * (w0 + 3 * w2) + 6 * outer * (beta[1] + tau);
  // The middle parabola, and how the outer two differ from it.
  const Value shift = beta[1] * (w0 * (s[0] - s[1]) + 1.5 * w2 * (s[1] - s[2]));
  return f[2] + 1. / 6 * ((d[1] + d[2]) + d[2]) + 1. / 3 * (shift / total);
}

// Van Leer's monotonised central limiter.
Value muscl(const std::vector<Value>& f) {
  const Value left = f[1] - f[0];
  const Value right = f[2] - f[1];
  const Value least = min(greater(left, right), 0);
  const Value most = max(lesser(left, right), 0);
  return f[1] + greater(lesser(0.25 * (left + right), most), least);
}

// That of upwind_face() for a wind of either sign.
Stencil upwind_stencil(Advection scheme, int wind) {
  Stencil stencil = upwind_face(scheme);
  for (StencilEntry& entry : stencil) entry.offset = wind > 0 ? entry.offset : -1 - entry.offset;
  return stencil;
}

}  // namespace

Value reconstruct(Advection scheme, const Line& f, int wind, const Value& scale) {
  std::vector<Value> values;
  Value sum;
  for (const auto [offset, weight] : upwind_stencil(scheme, wind)) {
    values.push_back(f(offset));
    if (is_linear(scheme)) sum += weight * values.back();
  }
  if (is_linear(scheme)) return sum;
  if (scheme == Advection::muscl) return muscl(values);
  return scheme == Advection::cweno3 ? cweno3(values, scale) : weno5(values, scale);
}

}  // namespace pide
