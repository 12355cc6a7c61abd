#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "base/neighbourhood.hpp"
#include "base/row_kernels.hpp"
#include "sweep/budget_sum.hpp"
#include "sweep/schedule.hpp"

namespace pide {

/// Where a sweep leaves its results: interleaved arrays over the patch. Each may be absent, and
/// none is the input.
struct Outputs {
  /// Takes the n values that belong at an offset in such an array.
  using Sink = std::function<void(std::ptrdiff_t offset, const double* values, int n)>;

  double* next = nullptr;
  double* slope = nullptr;
  const Sink* slope_sink = nullptr;
  std::span<const double* const> sink_arrays{};  ///< Those that the sink touches at its offsets.
  /// If the sink does just these, a kernel may do them in its place for some of the cells.
  std::optional<std::array<Advance, 2>> advances{};
  /// This patch's rates are added to the budget of each step in turn.
  std::span<double> budgets{};
  Totals* totals = nullptr;  ///< For the maxima of the last pass.
};

/// Marches the passes of some steps through each tile together, so that all of them read and write
/// main memory once.
class Wavefront {
 public:
  /// Takes the first pass of the first step, the middle passes of each, and the last pass of the
  /// last.
  Wavefront(const Tiling& tiling, const Coefficients& coefficients, const BudgetSum& budget_sum,
            std::span<CompiledPasses* const> steps, int dof, const codegen::Target& target);
  Wavefront(const Wavefront&) = delete;
  Wavefront& operator=(const Wavefront&) = delete;
  ~Wavefront() = default;

  /// For one of the steps, counted from 1, or with 0 for the pass that completes the input.
  void set_parameters(int step, const Parameters& parameters) {
    steps_[step].module->update(steps_[step].table, parameters.values());
  }
  void run(const Neighbourhood& input, const Outputs& outputs);

 private:
  struct Step {
    codegen::Module* module;
    codegen::Module::Table table;
  };
  /// What a task has of the present tile.
  struct Work {
    Window window;
    std::array<codegen::View, array_count + 1> views{};
    Box cells{};
    int first_x = 0;  ///< Where its rows start: on a SIMD register, a little before `cells`.
  };

  void enter(const Box& tile, const Outputs& outputs);
  void march(const Neighbourhood& input, const Outputs& outputs);
  void list_wanted_rows(const Neighbourhood& input, const Outputs& outputs, int turn);
  void load(const Neighbourhood& input, int first, int end);
  void compute(int task, int first, int end, Totals* totals);
  void apply_rules(int task, int first, int end);
  void add_to_budgets(int task, int first, int end, std::span<double> budgets) const;
  void store_zeros(const Box& cells, const Outputs& outputs);
  void store(const Outputs& outputs, int first, int end);

  [[nodiscard]] codegen::Cells cells_in(int task, int first, int end) const;
  /// Component 0 of a cell in a task's window.
  [[nodiscard]] double* in_window(int task, int x, int y, int z) const {
    return work_[task].window.slab(march_ == 2 ? z : y) + offset_ + x +
           y * tiling_.shape().stride[1];
  }

  const Tiling& tiling_;
  const BudgetSum& budget_sum_;
  int march_;
  int stride_;  ///< The slabs of a turn.
  int dof_;
  int lanes_;
  bool prefetches_;
  RowKernels kernels_;
  std::vector<Step> steps_;
  std::vector<Task> tasks_;
  std::vector<Work> work_;
  AlignedArray interleaved_row_;
  std::array<double*, 4> advanced_arrays_{};
  std::vector<std::uintptr_t> wanted_;  ///< Rows for the kernels to prefetch.

  Box tile_{.hi = {}};
  std::ptrdiff_t offset_ = 0;  ///< Of the tile in the windows.
  /// The first cells of each row, whole registers of them, that a kernel advances.
  int advanced_ = 0;
};

}  // namespace pide
