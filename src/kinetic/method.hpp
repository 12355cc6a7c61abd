#pragma once

#include <optional>
#include <vector>

#include "kinetic/model.hpp"
#include "kinetic/stencils.hpp"

namespace pide {

enum class Stepping {
  projective,  ///< bursts inside a Runge-Kutta method
  chebyshev,   ///< bursts inside Runge-Kutta-Chebyshev
  kinetic_imex,
  direct,        ///< an explicit method on the kinetic system as it stands, or on its limit
  implicit,      ///< on the limit
  split_source,  ///< likewise, but only the source is implicit
};

/// Whether such steps are as long as an estimate of their whole error allows.
[[nodiscard]] constexpr bool estimates_all_errors(Stepping stepping) {
  return stepping == Stepping::chebyshev || stepping == Stepping::implicit ||
         stepping == Stepping::split_source;
}

/// How the user wants a problem solved. What is absent is chosen from the problem's rates.
struct Method {
  ModelKind model = ModelKind::local;
  Advection advection = Advection::hybrid;
  Diffusion diffusion = Diffusion::hybrid;
  std::optional<double> epsilon;
  std::optional<double> theta;
  std::vector<double> lambda;  ///< One for each axis, or none.
  double mu = 0;

  Stepping stepping = Stepping::projective;
  bool may_change = false;       ///< Whether prk4 is only the first choice.
  bool may_be_implicit = false;  ///< Whether implicit steps are asked for, or may be chosen.
  int order = 4;  ///< Of the Runge-Kutta method whose stability region the outer one has.
  std::optional<int> k;
  std::optional<double> inner_dt;
  std::optional<double> dt;
  double cfl = 0.9;
  /// Of the cells' width to that in another run. A step that is fixed by a rule grows as it, and a
  /// tolerance as its square, or the two runs would share an error that comparing them cannot show.
  double coarsening = 1;

  bool wants_bounds = true;  ///< False under -bounds none.

  /// The stencils that are asked for by name stay as they are.
  [[nodiscard]] bool proves_bounds() const {
    return wants_bounds && advection == Advection::hybrid &&
           (diffusion == Diffusion::hybrid || diffusion == Diffusion::staggered2);
  }
  [[nodiscard]] bool is_limit() const { return epsilon == 0.0; }
};

}  // namespace pide
