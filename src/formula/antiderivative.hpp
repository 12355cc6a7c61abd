#pragma once

#include <span>
#include <vector>

#include "formula/curve.hpp"
#include "formula/half_line.hpp"

namespace pide::formula {

/// B(u) = ∫ D from an anchor to u, tabulated as far as it is asked for.
///
/// B is continuous, accurate to about 1e-12 of its local size, non-decreasing up to rounding where
/// D >= 0, and exactly constant where D = 0. Its values do not depend on what was asked before,
/// so a restart repeats them bit for bit.
class Antiderivative final : public Function {
 public:
  /// Gives D(u) as an expression in any graph.
  using Integrand = std::function<Expr(Graph& graph, Expr u)>;

  /// The table has panels that double in width outward from the anchor; the first is `scale` wide.
  Antiderivative(RowFunction integrand, Integrand expression, double anchor, double scale);

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override;
  [[nodiscard]] Enclosure enclose(std::span<const Interval> arguments) const override;
  [[nodiscard]] Expr derivative(Graph& graph, std::span<const Expr> arguments,
                                int /*k*/) const override {
    return expression_(graph, arguments[0]);
  }

 private:
  void cover(const Interval& range) const;
  [[nodiscard]] Curve join_sides() const;

  RowFunction integrand_;
  Integrand expression_;
  mutable HalfLine below_;
  mutable HalfLine above_;
  mutable Curve curve_;
};

}  // namespace pide::formula
