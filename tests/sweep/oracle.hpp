// The kinetic scheme as it is printed: one distribution per discrete velocity, on a periodic grid,
// cell by cell, in long double. It shares no formula with the solver.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "base/mesh.hpp"
#include "kinetic/stencils.hpp"

namespace pide::oracle {

using Real = long double;
using Values = std::vector<Real>;
using Line = std::function<Real(int)>;

inline Real square(Real a) { return a * a; }

inline Real blend(const Values& weights, const Values& values) {
  Real sum = 0;
  Real total = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    sum += weights[k] * values[k];
    total += weights[k];
  }
  return sum / total;
}

/// The value at i + 1/2 for a positive velocity, where f(0) is f_i, for a field of range 1.
inline Real upwind(Advection scheme, const Line& f, int cells) {
  switch (scheme) {
    case Advection::upwind1: return f(0);
    case Advection::upwind2: return (-f(-1) + 3 * f(0)) / 2;
    case Advection::upwind3: return (-f(-1) + 5 * f(0) + 2 * f(1)) / 6;
    case Advection::upwind4: return (f(-2) - 5 * f(-1) + 13 * f(0) + 3 * f(1)) / 12;
    case Advection::upwind5:
      return (2 * f(-2) - 13 * f(-1) + 47 * f(0) + 27 * f(1) - 3 * f(2)) / 60;
    case Advection::cweno3: {
      const Real second_difference = f(1) - 2 * f(0) + f(-1);
      const auto weight = [&](Real c, Real roughness) {
        return c / square(1 / square(cells) + roughness);
      };
      return blend({weight(0.25, square(f(0) - f(-1))), weight(0.25, square(f(1) - f(0))),
                    weight(0.5, 13 * square(second_difference) / 3 + square(f(1) - f(-1)) / 4)},
                   {f(0) + (f(0) - f(-1)) / 2, f(0) + (f(1) - f(0)) / 2,
                    f(0) - second_difference / 12 + (f(1) - f(-1)) / 4 + second_difference / 4});
    }
    case Advection::muscl: {
      const Values slopes{2 * (f(0) - f(-1)), (f(1) - f(-1)) / 2, 2 * (f(1) - f(0))};
      if (slopes[0] * slopes[2] <= 0) return f(0);
      return f(0) + std::ranges::min(slopes, {}, [](Real slope) { return std::abs(slope); }) / 2;
    }
    case Advection::weno5:
    case Advection::hybrid: break;
  }
  const Values beta{
      13 * square(f(-2) - 2 * f(-1) + f(0)) / 12 + square(f(-2) - 4 * f(-1) + 3 * f(0)) / 4,
      13 * square(f(-1) - 2 * f(0) + f(1)) / 12 + square(f(-1) - f(1)) / 4,
      13 * square(f(0) - 2 * f(1) + f(2)) / 12 + square(3 * f(0) - 4 * f(1) + f(2)) / 4};
  const auto weight = [&](Real c, int k) {
    return c * (1 + std::abs(beta[0] - beta[2]) / (beta[k] + 1e-40L));
  };
  return blend({weight(1, 0), weight(6, 1), weight(3, 2)},
               {(2 * f(-2) - 7 * f(-1) + 11 * f(0)) / 6, (-f(-1) + 5 * f(0) + 2 * f(1)) / 6,
                (2 * f(0) + 5 * f(1) - f(2)) / 6});
}

/// h times the derivative at 0; for a staggered scheme, at 1/2.
inline Real central(Diffusion scheme, const Line& f) {
  switch (scheme) {
    case Diffusion::centered2: return (f(1) - f(-1)) / 2;
    case Diffusion::centered4: return (8 * (f(1) - f(-1)) - (f(2) - f(-2))) / 12;
    case Diffusion::hybrid:
    case Diffusion::staggered2: return f(1) - f(0);
    case Diffusion::staggered4: break;
  }
  return (27 * (f(1) - f(0)) - (f(2) - f(-1))) / 24;
}

/// The share of WENO in `hybrid` on the face at 1/2, for a field of range 1.
inline Real roughness(const Line& u) {
  Real variation = 1e-7L;
  for (int m = -2; m <= 2; ++m) variation += std::abs(u(m + 1) - u(m));
  const Real fifth = u(3) - 5 * u(2) + 10 * u(1) - 10 * u(0) + 5 * u(-1) - u(-2);
  return std::clamp(std::abs(fifth) / (0.02L * variation) - 1, 0.0L, 1.0L);
}

/// The flux that `hybrid` makes of plain differences j, where B is not linear.
inline Real corrected(const Line& j) {
  const Real fourth_order = (j(-2) - 52 * j(-1) + 678 * j(0) - 52 * j(1) + j(2)) / 576;
  return j(0) == 0 ? 0 : j(0) * std::clamp(fourth_order / j(0), 0.0L, 2.0L);
}

/// A field's value in a cell, and that of the other field of a pair.
struct State {
  Real own;
  Real other;

  operator Real() const { return own; }
};

struct Distribution {
  std::array<Real, max_dimension> velocity;
  std::function<Real(State)> maxwellian;
  bool parabolic = false;  ///< If so, it is differenced centrally.
  Values f{};
};

struct System {
  Mesh mesh;
  Advection advection;
  Diffusion diffusion;
  Real epsilon;
  std::vector<Distribution> distributions{};
  /// A staggered scheme has no velocities of its own. There one distribution at rest is r, with
  /// r_t + div j = (B/θ² − r)/ε and j_t = (−θ² ∇r − j)/ε, and j_d(0) on the face at 1/2.
  Real staggered_theta = 0;
  std::array<Values, max_dimension> j{};

  Values other{};  ///< The other field, if there is one, as the next step is to see it.
  std::function<Real(State)> reaction{};  ///< It feeds the last distribution.

  [[nodiscard]] State state(const Values& u, std::size_t i) const {
    return {u[i], other.empty() ? 0 : other[i]};
  }

  void start(const Values& u) {
    for (Distribution& distribution : distributions) {
      for (std::size_t i = 0; i < u.size(); ++i)
        distribution.f.push_back(distribution.maxwellian(state(u, i)));
    }
    j.fill(Values(u.size()));
  }

  [[nodiscard]] Values density() const {
    Values u(mesh.box().size());
    for (const Distribution& distribution : distributions) {
      for (std::size_t i = 0; i < u.size(); ++i) u[i] += distribution.f[i];
    }
    return u;
  }

  [[nodiscard]] Line line(const Values& values, const Index& cell, int axis, int from = 0,
                          int sense = 1) const {
    return [this, &values, cell, axis, from, sense](int m) {
      Index there = cell;
      there[axis] = (cell[axis] + from + sense * m + mesh.cells[axis]) % mesh.cells[axis];
      return values[mesh.box().offset(there)];
    };
  }

  /// How far diffusion resolves the face above the cell that lies `from` along an axis.
  [[nodiscard]] Real resolution(const Values& u, const Index& cell, int axis, int from) const {
    const auto rise = [&](const Values& values) {
      return line(values, cell, axis, from)(1) - line(values, cell, axis, from)(0);
    };
    Real fastest = 0;
    Real r = staggered_theta > 0 ? rise(distributions.back().f) : 0;
    Real theta_squared = square(staggered_theta);
    Real count = 0;
    for (const Distribution& distribution : distributions) count += distribution.parabolic ? 1 : 0;
    for (const Distribution& distribution : distributions) {
      const Real speed = std::abs(distribution.velocity[axis]);
      if (distribution.parabolic) {
        r += rise(distribution.f);
        theta_squared += epsilon * square(speed) / count;
      } else {
        fastest = std::max(fastest, speed / mesh.dimension);
      }
    }
    const Real diffusivity = theta_squared * std::abs(r) / (std::abs(rise(u)) + 1e-7L);
    return std::clamp((diffusivity / (fastest * mesh.spacing(axis)) - 0.25L) / 0.75L, 0.0L, 1.0L);
  }

  [[nodiscard]] Real transport(const Distribution& distribution, const Values& u, const Index& cell,
                               int axis) const {
    const Real speed = distribution.velocity[axis] / mesh.spacing(axis);
    if (distribution.parabolic) return speed * central(diffusion, line(distribution.f, cell, axis));
    if (speed == 0) return 0;
    const int sense = speed > 0 ? 1 : -1;
    const auto face = [&](int from) {
      const Line f = line(distribution.f, cell, axis, from, sense);
      const Real value = upwind(advection, f, mesh.cells[axis]);
      if (advection != Advection::hybrid) return value;
      const int below = sense > 0 ? from : from - 1;
      Real resolved = 0;
      for (const int m : {-1, 0, 1}) resolved += resolution(u, cell, axis, below + m) / 3;
      const Real share = roughness(line(u, cell, axis, below)) * (1 - resolved);
      return share * value + (1 - share) * upwind(Advection::upwind5, f, mesh.cells[axis]);
    };
    return std::abs(speed) * (face(0) - face(-sense));
  }

  /// Euler, or with `implicit` the first-order IMEX step.
  void step(Real dt, bool implicit = false) {
    const System old = *this;
    const Values old_u = density();
    mesh.box().for_each_run(1, [&](const Index& cell, int /*n*/) {
      const auto i = mesh.box().offset(cell);
      for (int axis = 0; axis < mesh.dimension; ++axis) {
        for (std::size_t l = 0; l < distributions.size(); ++l) {
          distributions[l].f[i] -= dt * old.transport(old.distributions[l], old_u, cell, axis);
        }
        if (staggered_theta == 0) continue;
        const auto flux = [&](int from) { return corrected(line(old.j[axis], cell, axis, from)); };
        const Real difference = diffusion == Diffusion::hybrid
                                    ? flux(0) - flux(-1)
                                    : central(diffusion, line(old.j[axis], cell, axis, -1));
        distributions.back().f[i] -= dt * difference / mesh.spacing(axis);
      }
    });
    const System& source = implicit ? *this : old;
    const Real relax = implicit ? dt / (epsilon + dt) : dt / epsilon;
    const Values u = source.density();
    for (std::size_t l = 0; l < distributions.size(); ++l) {
      for (std::size_t i = 0; i < u.size(); ++i) {
        distributions[l].f[i] +=
            relax * (distributions[l].maxwellian(state(u, i)) - source.distributions[l].f[i]);
      }
    }
    for (std::size_t i = 0; reaction && i < u.size(); ++i)
      distributions.back().f[i] += dt * reaction(state(u, i));
    mesh.box().for_each_run(1, [&](const Index& cell, int /*n*/) {
      for (int axis = 0; staggered_theta > 0 && axis < mesh.dimension; ++axis) {
        const Real slope = central(diffusion, line(source.distributions.back().f, cell, axis)) /
                           mesh.spacing(axis);
        Real& flux = j[axis][mesh.box().offset(cell)];
        flux += relax * (-square(staggered_theta) * slope - flux);
      }
    });
  }
};

}  // namespace pide::oracle
