#pragma once

#include <optional>
#include <span>
#include <vector>

#include "problem/evaluator.hpp"
#include "problem/rates.hpp"

namespace pide {

/// Bounds the rates of triangular terms and flux boundaries over whole ranges of the fields. Grid
/// values would not do: a Buckley-Leverett jump from 1 to 0 has A' = 0 on both sides.
class RangeRates {
 public:
  RangeRates(const Problem& problem, const Box& patch);

  /// The rates on this patch at any of `times`, for all states within `ranges`.
  [[nodiscard]] Rates over(const Ranges& ranges, std::span<const double> times);

 private:
  /// The slope of one formula in one field.
  struct Slope {
    Evaluator formula;
    int field;
    std::vector<int> other_fields;  ///< Those it depends on too.
    Box cells;                      ///< One cell along each axis that it does not depend on.
    bool varies_in_time;
    int pieces;
    std::optional<Side> side;  ///< Set for a boundary's law, and then `kind` says nothing.
    Term::Kind kind;
    int axis;
  };

  void add(std::vector<Slope>& slopes, formula::Expr formula, int field, const Term& term,
           std::optional<Side> side);
  [[nodiscard]] Interval scan(Slope& slope, const Ranges& ranges, std::span<const double> times);
  [[nodiscard]] Interval scan(Slope& slope, const Ranges& ranges, double time);
  void scan_line(Slope& slope, const Interval& range, double time, Interval& found);

  const Problem& problem_;
  Box patch_;
  Coordinates coordinates_;
  std::vector<Slope> slopes_;
  /// Pairs ∂S_i/∂u_k and ∂B_k/∂u_i, which make a wave equation.
  std::vector<Slope> waves_;
  RowSet state_;
  RowSet previous_{1};
};

}  // namespace pide
