// Steps short enough to follow the data in time, by (19) of docs/method.md. No error estimate can
// do that, since it sees the data only at the stages, and a pulse may lie between them.
#pragma once

#include <deque>
#include <vector>

#include "analysis/bounded_formula.hpp"
#include "analysis/moving_jumps.hpp"

namespace pide {

/// Follows one term z(x, t). It bisects the run into pieces of at most 32 steps each, whose length
/// comes from bounds on ∂z/∂t and ∂²z/∂t² over the piece. Times must not go back.
class ForcingTerm {
 public:
  struct Piece {
    Interval times;
    double step;
    double longest = infinity;  ///< However loose the tolerance.
  };

  /// One for each term of a sum within a datum, so that a large one hides no small one.
  static void split(Problem& problem, formula::Expr datum, formula::Expr sum, const Region& region,
                    std::vector<ForcingTerm>& terms);

  /// The i-th piece from the one that holds `time`. Those after the run have no end.
  [[nodiscard]] const Piece& piece(double time, std::size_t i);

 private:
  ForcingTerm(Problem& problem, formula::Expr datum, formula::Expr term, const Region& region);

  void examine_next(double time);
  /// 0 if the term may jump there, or have no finite slope.
  [[nodiscard]] double step_within(const Interval& times);
  [[nodiscard]] double step_of_operands(const Interval& times);

  Problem* problem_;
  formula::Expr datum_;
  formula::Expr term_;
  Region region_;
  std::vector<BoundedFormula> derivatives_;      ///< Of the orders 0, 1 and 2.
  std::vector<formula::IntervalProgram> jumps_;  ///< Of the first two, but for time events.
  std::optional<MovingJumps> moving_;
  int most_splits_;
  double amplitude_;
  std::vector<ForcingTerm> operands_;
  std::deque<Piece> pieces_;
  std::vector<Interval> unexamined_;  ///< What follows them, the earliest last.
};

class DataSteps {
 public:
  DataSteps(Problem problem, Ranges ranges, const Interval& span);
  DataSteps(const DataSteps&) = delete;
  DataSteps& operator=(const DataSteps&) = delete;
  ~DataSteps() = default;

  /// The longest step from `time`, up to `longest`. Times must not go back. `refinement` scales
  /// the steps; at 1 there are some 50 to the period of a sine.
  [[nodiscard]] double operator()(double time, double longest, double refinement = 1);

 private:
  Problem problem_;

  std::vector<ForcingTerm> terms_;
};

}  // namespace pide
