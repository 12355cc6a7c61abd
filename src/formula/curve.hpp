#pragma once

#include <array>
#include <span>
#include <vector>

#include "formula/function.hpp"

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
  [[nodiscard]] Cubic slope() const {
    return {origin,
            inverse_width,
            {inverse_width * c[1], 2 * inverse_width * c[2], 3 * inverse_width * c[3]}};
  }
};

/// A piecewise cubic on the whole line, whose first and last pieces are straight. NaN gives NaN.
class Curve final : public Function {
 public:
  /// Piece i holds on [knots[i − 1], knots[i]); the first and the last reach to infinity.
  Curve(std::span<const double> knots, std::vector<Cubic> pieces);

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override;
  [[nodiscard]] Enclosure enclose(std::span<const Interval> arguments) const override;
  /// For a curve that is level beyond its knots, and has no kink but at the first and the last.
  [[nodiscard]] Expr derivative(Graph& graph, std::span<const Expr> arguments,
                                int k) const override;

 private:
  [[nodiscard]] std::size_t bucket_of(double x) const;

  std::vector<double> bounds_;  ///< the knots, between −inf and inf
  std::vector<Cubic> pieces_;
  /// Equal buckets over the knots lead to a few pieces, among which a value is found by bisection.
  std::vector<unsigned> first_piece_;
  double first_knot_ = 0;
  double density_ = 0;  ///< Buckets per unit of x.
  mutable std::shared_ptr<const Curve> slope_;
};

/// The PCHIP interpolant: C¹, monotone between neighbouring points, and constant beyond the ends.
/// It needs two points or more, finite, with x strictly ascending.
[[nodiscard]] std::shared_ptr<const Function> monotone_interpolant(std::vector<double> x,
                                                                   std::vector<double> y);

}  // namespace pide::formula
