// The error that a source makes in a Runge-Kutta step, (20) of docs/method.md. A stage Y at the end
// of the step, of weight b, differs from the result y, and an embedded method would use y in its
// place:
//
//   error = b Δt (S(Y) − S(y)) ≈ b Δt S'((Y + y)/2) (Y − y)
//
// Transport is left out, so shocks do not shorten the step. Its error goes with that in space.
#pragma once

#include <optional>
#include <vector>

#include "codegen/row_reduction.hpp"
#include "control/step_limit.hpp"
#include "control/step_size.hpp"

namespace pide {

/// Which stage the estimate takes from a method.
struct EmbeddedPair {
  int stage;
  double weight;  ///< b
  int order;      ///< For S = λu the estimate is constant · (λ Δt)^order.
  double constant;

  /// For our Runge-Kutta method of an order. That of the first serves any method.
  [[nodiscard]] static EmbeddedPair of_order(int order);
  /// The relative tolerance if none is given: 10⁻⁶ for the fourth order.
  [[nodiscard]] double default_tolerance() const;
};

class SourceError final : public StepLimit {
 public:
  SourceError(const Problem& problem, const Box& patch, EmbeddedPair embedding, Reduce reduce,
              const codegen::Target& kernel);

  /// None if a step is accurate whatever the state.
  [[nodiscard]] std::optional<int> stage_to_keep(const Situation& situation, const Step& step);
  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  void keep(const Archive& archive) override;

 private:
  [[nodiscard]] double safe_step(const Situation& situation) const;
  /// The mean of the worst field, which is 1 at tolerance. It is yet to be rounded.
  [[nodiscard]] double error(const Trial& trial, const ErrorWeights& weights);

  Box patch_;
  double cells_;
  EmbeddedPair embedding_;
  double weight_ = 0;  ///< b, for the step under way.
  bool is_autonomous_;
  int skips_ = 0;          ///< The next so many steps need no estimate,
  double trusted_dt_ = 0;  ///< unless they are longer than this.
  Reduce reduce_;
  Coordinates coordinates_;
  codegen::RowReduction ratios_;
  std::vector<double> allowed_;  ///< For each field, and then per value.
  std::vector<const double*> inputs_;
  Totals sums_;
};

}  // namespace pide
