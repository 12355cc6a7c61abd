#pragma once

#include <vector>

#include "codegen/module.hpp"

namespace pide::codegen {

/// Maxima and sums of expressions over a row of cells, whose inputs are as those of a Program.
class RowReduction {
 public:
  RowReduction(Graph graph, std::vector<Expr> maxima, std::vector<Expr> sums,
               const std::vector<bool>& uniform_slots, const Target& target);

  /// Compiled code reads a row up to a register past its end.
  void run(std::span<const double* const> inputs, int n, Totals& totals);

 private:
  Module module_;
  Module::Table table_;
  std::vector<View> views_;
};

}  // namespace pide::codegen
