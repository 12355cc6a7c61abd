#pragma once

#include <span>
#include <vector>

#include "formula/curve.hpp"
#include "formula/half_line.hpp"

namespace pide::formula {

/// B(u) = ∫ D from an anchor to u, tabulated over a range that may change.
///
/// B is continuous, accurate to about 1e-12 of its local size, non-decreasing up to rounding where
/// D >= 0, and exactly constant where D = 0. Its values depend on the last cover() only, so that a
/// restart repeats them bit for bit.
class Antiderivative final : public Function {
 public:
  /// Gives D(u) as an expression in any graph.
  using Integrand = std::function<Expr(Graph& graph, Expr u)>;

  /// The table has panels that double in width outward from the anchor; the first is `scale` wide.
  Antiderivative(RowFunction integrand, Integrand expression, double anchor, double scale);

  /// Tabulates the panels that [lo, hi] needs; beyond them B is linear. Cheap if those are the
  /// same.
  void cover(double lo, double hi);

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override {
    curve_(arguments, result);
  }
  [[nodiscard]] Enclosure enclose(std::span<const Interval> arguments) const override {
    return curve_.enclose(arguments);
  }
  [[nodiscard]] Expr derivative(Graph& graph, std::span<const Expr> arguments,
                                int /*k*/) const override {
    return expression_(graph, arguments[0]);
  }

 private:
  [[nodiscard]] Curve join_sides() const;

  RowFunction integrand_;
  Integrand expression_;
  HalfLine below_;
  HalfLine above_;
  Curve curve_;
};

}  // namespace pide::formula
