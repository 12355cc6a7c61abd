// A step may take a cell past a packed state, and no flux would bring it back. What goes beyond
// returns to the other cells, with the cell's own mixture of the fields.
#pragma once

#include "control/redistribution.hpp"

namespace pide {

class Overpacking {
 public:
  Overpacking(const Problem& problem, const Packing& packing, const Box& patch, Reduce reduce);

  /// Collective. Returns whether it has changed the fields. What a cell had beyond the plane
  /// `before` the step stays, and so does what its source adds. If such states move, all stays.
  bool operator()(double* fields, const double* before, std::span<const double> masses,
                  const Interval& step, Redistribution& redistribution);

 private:
  /// Sets `values` for the cells of a field's shape, from the outputs of some formulas.
  template <class Combine>
  void evaluate(Evaluator& formulas, const double* fields, double time, const Volumes& volumes,
                std::vector<double>& values, const Combine& combine);

  std::vector<int> fields_;
  bool is_last_;
  Box patch_;
  Reduce reduce_;
  Coordinates coordinates_;
  /// The room and what the source takes of it; and for each field, the room, how much more of it a
  /// cell takes, and its part of a unit of excess.
  std::vector<Evaluator> formulas_;
  std::vector<const double*> rows_;
  std::vector<double> allowed_;  ///< Beyond the plane.
  std::vector<double> free_;     ///< How much more of a field fits.
  std::vector<double> left_;     ///< The same, once its excess has moved.
};

}  // namespace pide
