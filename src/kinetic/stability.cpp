#include "kinetic/stability.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace pide {
namespace {

constexpr int wave_numbers = 128;

// 1 + z + ... + z^order/order!
std::complex<double> amplification(int order, std::complex<double> z) {
  std::complex<double> value = 1;
  for (int n = order; n >= 1; --n) value = 1.0 + value * z / static_cast<double>(n);
  return value;
}

}  // namespace

Stability::Stability(int order, const Stencil& face, Diffusion diffusion) : order_(order) {
  for (int i = 1; i <= wave_numbers; ++i) {
    const double xi = std::numbers::pi * i / wave_numbers;
    // Both differences of the diffusion scheme have the same size.
    symbols_.push_back({symbol(face, xi), std::norm(symbol(diffusive_face(diffusion), xi))});
    advection_peak_ = std::max(advection_peak_, std::abs(symbols_.back().advection));
    diffusion_peak_ = std::max(diffusion_peak_, symbols_.back().diffusion);
  }
  // Euler and Heun amplify long waves by O(ξ^2) and O(ξ^4), which the stencil must outdo.
  const int width = static_cast<int>(face.size());
  const bool upwinded = std::abs(symbol(face, std::numbers::pi)) > 1e-9;
  if (order >= 3 || (upwinded && width < 2 * order)) courant_limit_ = longest_step(1, 0, 0);
}

double Stability::real_limit() const { return std::array{2.0, 2.0, 2.51, 2.78}.at(order_ - 1); }

// Beyond 1, Euler's method changes the sign of what decays.
double Stability::radius() const { return std::array{1.0, 2.0, 1.73, 2.61}.at(order_ - 1); }

// Euler's region is a disc through 0, whose chord shrinks toward the imaginary axis.
double Stability::reach(double dispersion) const {
  if (dispersion == 0) return real_limit();
  return order_ > 2 ? radius()
                    : real_limit() * std::sqrt(1 - std::min(dispersion * dispersion, 0.99));
}

double Stability::step_rate(const SlowModes& modes, double duration) const {
  const double diffusive = diffusion_peak_ * modes.diffusion.hi / real_limit();
  if (modes.advection == 0) return diffusive;
  if (courant_limit_ > 0) {
    const double advective = modes.advection / courant_limit_;
    return std::max(advective, modes.beside_diffusion * advective + diffusive);
  }
  return 1 / std::min(longest_step(modes.advection, modes.diffusion.lo, 1 / duration),
                      longest_step(modes.advection, modes.diffusion.hi, 1 / duration));
}

// By bisection, on a logarithmic scale.
double Stability::longest_step(double advection, double diffusion, double growth_rate) const {
  const auto stable = [&](double dt) {
    const double most = 1 + std::min(growth_rate * dt, 0.01) + 1e-14;
    return std::ranges::all_of(symbols_, [&](const Symbols& symbols) {
      const auto z = -dt * (advection * symbols.advection + diffusion * symbols.diffusion);
      return std::norm(amplification(order_, z)) <= most * most;
    });
  };
  double unstable = 4 / std::max(advection * advection_peak_, diffusion * diffusion_peak_);
  double safe = 1e-12 * unstable;
  for (int i = 0; i < 18; ++i) {
    const double middle = std::sqrt(safe) * std::sqrt(unstable);
    (stable(middle) ? safe : unstable) = middle;
  }
  return safe;
}

// The outer step multiplies a fast mode by τ^k (τ + M (τ − 1)), where M = Δt/δt − (k + 1).
double longest_projection(double inner_dt, int k, double factor) {
  if (factor >= 1) return 0;
  return inner_dt * (k + 1 + (std::pow(factor, -k) - factor) / (1 + factor));
}

}  // namespace pide
