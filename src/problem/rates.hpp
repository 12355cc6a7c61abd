// How fast a problem can change: the bounds from which its kinetic model and step are chosen.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "problem/problem.hpp"

namespace pide {

struct Rates {
  /// The eigenvalues of A_d', and 0.
  std::array<Interval, max_dimension> speed{{{0, 0}, {0, 0}, {0, 0}}};
  Interval diffusivity;   ///< The eigenvalues of B'.
  double reaction = 0;    ///< Steps per unit time that the source needs.
  double exchange = 0;    ///< The same for flux boundaries that depend on the fields.
  double complexity = 0;  ///< The imaginary part of a wave speed.

  [[nodiscard]] double max_diffusivity() const { return std::max(diffusivity.hi, 0.0); }

  /// As numbers whose elementwise maximum, over ranks for instance, is the union of the bounds.
  using Packed = std::array<double, 2 * max_dimension + 5>;
  [[nodiscard]] Packed pack() const;
  [[nodiscard]] static Rates unpack(std::span<const double> packed);
  void include(const Rates& other);

  /// Whether a model made for these rates still serves `other`, which may be `slack` times higher.
  [[nodiscard]] bool covers(const Rates& other, double slack) const;
};

/// A part of the equation whose Jacobian sets a rate.
struct Term {
  enum class Kind { flux, diffusion, source };

  Kind kind = Kind::flux;
  int axis = 0;
  Formulas formulas;
};

/// The terms whose Jacobian is full (`coupled`), or those where some order of the fields makes it
/// triangular, so that its eigenvalues are its diagonal.
[[nodiscard]] std::vector<Term> terms_of(const Problem& problem, bool coupled);

/// (after − before)/step, less what round-off could account for.
[[nodiscard]] inline double secant(double before, double after, double step) {
  const double change = after - before;
  const double noise = 0x1p-51 * std::abs(before);
  return std::abs(change) <= noise ? 0 : change / step;
}

}  // namespace pide
