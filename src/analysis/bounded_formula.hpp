// Bounds on a formula, and on its slope, over a region. Every rank finds the same ones.
#pragma once

#include "analysis/search.hpp"
#include "formula/interval_program.hpp"

namespace pide {

/// The values of a formula.
class BoundedFormula {
 public:
  BoundedFormula(const Problem& problem, const formula::Graph& graph, formula::Expr formula);

  [[nodiscard]] Bound over(const Region& region, const Precision& precision);
  /// From one evaluation, and so with no precision promised.
  [[nodiscard]] const formula::Enclosure& enclose(const Region& region);
  /// NaN where it has no value.
  [[nodiscard]] double at(const Region& point);
  /// The variables that it has.
  [[nodiscard]] std::span<const int> slots() const { return program_.slots(); }
  [[nodiscard]] bool has_calls() const { return program_.has_calls(); }
  /// In those variables. It lasts until the next call.
  [[nodiscard]] Region& middle_of(const Region& region);

 private:
  const Problem* problem_;
  formula::IntervalProgram program_;
  std::vector<Threshold> thresholds_;
  Region middle_;
};

/// The derivative of a formula by one field. A jump or a root has no finite slope, so where 1/512
/// of the field's range does not resolve the formula, the secant over that piece stands in.
class BoundedSlope {
 public:
  BoundedSlope(const Problem& problem, formula::Expr formula, int field);

  /// To 0.4% of its magnitude, or as the `price` of a split allows. A jump counts as spread over
  /// `jump_width` at least.
  [[nodiscard]] const Bound& over(const Region& region, double jump_width = 0, double price = 0);

 private:
  BoundedSlope(const Problem& problem, formula::Graph graph, formula::Expr formula, int field);
  [[nodiscard]] Interval examine(const Region& part, double piece, double jump_width,
                                 Interval& attained);

  const Problem* problem_;
  int field_;
  BoundedFormula formula_;
  std::vector<Threshold> thresholds_;  ///< Not of the field, whose jumps must show.
  Formulas outputs_;                   ///< The derivative, the formula's jumps, and then its kinks.
  int first_kink_;
  formula::IntervalProgram slope_;
  std::vector<Interval> asked_;  ///< What `bound_` depends on.
  std::vector<Interval> asking_;
  Region widened_;
  Bound bound_;
};

}  // namespace pide
