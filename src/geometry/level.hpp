// The surfaces on which formulas of position jump or have a kink, each as the zeros of a function.
#pragma once

#include <vector>

#include "analysis/search.hpp"
#include "formula/interval_program.hpp"

namespace pide {

class Level {
 public:
  /// The three coordinates have the slots from `first_slot` on.
  Level(formula::Graph& graph, formula::Expr function, int first_slot, bool is_of_kink);

  [[nodiscard]] bool varies_along(int axis) const { return varies_[axis]; }
  [[nodiscard]] bool may_vanish(const Region& region);
  [[nodiscard]] std::array<Interval, max_dimension> gradient(const Region& region);
  /// Adds its zeros on a line, which is a region that has a width along that axis alone.
  void find_zeros(Region& line, int axis, std::vector<double>& zeros);

  bool is_kink;

 private:
  void isolate(Region& line, int axis, int& budget, std::vector<double>& zeros);
  [[nodiscard]] double value_at(Region& line, int axis, double coordinate);

  int first_slot_;
  std::array<bool, max_dimension> varies_{};
  formula::IntervalProgram value_;
  formula::IntervalProgram gradient_;
};

}  // namespace pide
