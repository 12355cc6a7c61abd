#pragma once

#include <array>
#include <span>
#include <vector>

#include "formula/row_function.hpp"

namespace pide::formula {

/// c[0] + c[1] s + c[2] s² + c[3] s³, where s = (x − origin) · inverse_width.
struct Cubic {
  double origin = 0;
  double inverse_width = 1;
  std::array<double, 4> c{};

  [[nodiscard]] double operator()(double x) const {
    const double s = (x - origin) * inverse_width;
    return c[0] + s * (c[1] + s * (c[2] + s * c[3]));
  }
};

/// A piecewise cubic on the whole line, usable as a RowFunction of one argument. NaN gives NaN.
class Curve {
 public:
  /// Piece i holds on [knots[i − 1], knots[i]); the first and the last reach to infinity.
  Curve(std::span<const double> knots, std::vector<Cubic> pieces);

  void operator()(std::span<const double* const> arguments, std::span<double> result) const;

 private:
  [[nodiscard]] std::size_t bucket_of(double x) const;

  std::vector<double> bounds_;  ///< the knots, between −inf and inf
  std::vector<Cubic> pieces_;
  /// Equal buckets over the knots lead to a few pieces, among which a value is found by bisection.
  std::vector<unsigned> first_piece_;
  double first_knot_ = 0;
  double density_ = 0;  ///< Buckets per unit of x.
};

/// The PCHIP interpolant: C¹, monotone between neighbouring points, and constant beyond the ends.
/// It needs two points or more, finite, with x strictly ascending.
[[nodiscard]] RowFunction monotone_interpolant(std::vector<double> x, std::vector<double> y);

}  // namespace pide::formula
