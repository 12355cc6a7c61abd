#pragma once

#include <span>
#include <vector>

#include "base/aligned.hpp"
#include "base/totals.hpp"
#include "codegen/back_end.hpp"
#include "codegen/program.hpp"

namespace pide::codegen {

/// Kernels over the same arrays and parameters, ready to run. A cell's result depends neither on
/// its place in a row nor on the row's length.
class Module {
 public:
  /// All that the kernels need of one set of parameters, computed ahead of them.
  class Table {
    friend Module;
    std::vector<double> parameters_;
    std::vector<double> values_;
  };

  Module(Graph graph, std::span<const Kernel> kernels, std::vector<ArrayShape> shapes,
         const Target& target);

  /// Cheap if the parameters that matter are those that `table` last saw.
  void update(Table& table, std::span<const double> parameters);

  /// `views` has a View for each array, and room for one more. Rows have at most max_row cells.
  /// A kernel's reductions go into `totals`.
  void run(int kernel, View* views, const Table& table, const Cells& cells,
           Totals* totals = nullptr) {
    const Lowered& lowered = kernels_[kernel];
    if (!lowered.calls.empty() || lowered.maxima + lowered.sums > 0)
      return run_by_rows(lowered, views, table, cells, totals);
    runners_[lowered.first_loop](views, table.values_.data(), &cells);
  }

 private:
  struct Lowered {
    int first_loop = 0;
    std::vector<std::vector<Call>> calls;  ///< After each loop but the last.
    int maxima = 0;
    int sums = 0;
  };

  void run_by_rows(const Lowered& kernel, View* views, const Table& table, Cells cells,
                   Totals* totals);

  std::vector<Lowered> kernels_;
  std::vector<Runner> runners_;
  Program table_program_;
  int table_size_ = 0;
  bool table_has_calls_ = false;  ///< What they give may change between runs.
  std::vector<int> used_parameters_;
  std::vector<const double*> inputs_;
  int scratch_array_;
  AlignedArray scratch_;
};

}  // namespace pide::codegen
