#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/aligned.hpp"
#include "base/isa.hpp"
#include "codegen/vocabulary.hpp"
#include "formula/kernels.hpp"

namespace pide::codegen {

/// The room for a row, since SIMD loops go a little past its end.
inline constexpr int padded_row = whole_lines(max_row) + line_doubles;

/// Evaluates expressions over a row of cells, with one SIMD loop per operation.
/// A cell's result depends neither on its place in the row nor on the row's length.
class Program {
 public:
  Program() = default;
  /// A uniform slot, such as time, has one value for the whole row; slots beyond `uniform_slots`
  /// are not uniform. The program keeps no reference to the graph. The shorter its longest row,
  /// the more of its registers stay in cache.
  Program(const Graph& graph, std::span<const Expr> outputs, const std::vector<bool>& uniform_slots,
          Isa isa = best_isa(), int longest_row = max_row);
  Program(Program&&) = default;
  Program& operator=(Program&&) = default;
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program() = default;

  /// inputs[slot] has n values, or one if the slot is uniform, and may be null if it is unused.
  /// 1 <= n <= longest_row. Only a callback may allocate.
  void run(std::span<const double* const> inputs, int n);

  /// n values, valid until the next run. An output that is just a non-uniform input is that input's
  /// row; any other starts on a cache line, and unless the longest row is 1 it can be read up to
  /// whole_lines(n) + line_doubles.
  [[nodiscard]] const double* output(int index) const { return places_[outputs_[index]]; }

 private:
  class Compiler;

  // Operands and results are named by their index in places_.
  struct Input {
    int slot;
    int place;
  };
  struct Call {
    std::shared_ptr<const Function> function;
    std::vector<int> places;
    std::vector<const double*> arguments;
  };
  struct Instruction {
    formula::Kernel kernel = nullptr;  ///< null for a call or a test
    std::array<int, 3> operands{};
    int call = 0;
    int result = 0;  ///< an offset in memory_
    bool scalar = false;
    std::optional<int> region{};  ///< what a test skips, if its operand is 0 in all cells
  };

  std::vector<Input> inputs_;
  std::vector<Instruction> instructions_;
  std::vector<Call> calls_;
  std::vector<int> outputs_;
  std::vector<const double*> places_;  ///< each points into memory_ or at an input
  AlignedArray memory_;
};

}  // namespace pide::codegen
