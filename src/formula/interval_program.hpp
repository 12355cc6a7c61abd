#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "formula/function.hpp"

namespace pide::formula {

/// Evaluates expressions with an interval for each variable. On single points it is as exact as the
/// functions that it calls. On wider intervals it overestimates where a variable occurs twice, by
/// less the narrower they are.
class IntervalProgram {
 public:
  /// It keeps no reference to the graph.
  IntervalProgram(const Graph& graph, std::span<const Expr> outputs);

  /// With an interval for each slot. What follows only from those that are as before is kept.
  void run(std::span<const Interval> variables);

  [[nodiscard]] const Enclosure& operator[](int output) const { return values_[outputs_[output]]; }
  /// Whether any output from `first` up to `end` may take several values.
  [[nodiscard]] bool any_varies(int first, int end) const;
  [[nodiscard]] bool any_varies() const { return any_varies(0, size()); }
  [[nodiscard]] int size() const { return static_cast<int>(outputs_.size()); }
  /// The slots of the variables that it reads.
  [[nodiscard]] const std::vector<int>& slots() const { return slots_; }
  /// Whether it calls a function, which may read more than the variables.
  [[nodiscard]] bool has_calls() const { return !calls_.empty(); }

 private:
  /// An operation or a call. Its operands are places among the values.
  struct Instruction {
    Op op = Op::copy;
    int result = 0;
    std::array<int, 3> operands{};  ///< The last is repeated.
    int call = -1;
    std::uint64_t causes = 0;  ///< A bit for each thing that can change its value.
  };

  void operate(const Instruction& instruction);
  [[nodiscard]] Enclosure call(const Node& node);

  std::vector<Instruction> instructions_;
  std::vector<Node> calls_;
  std::vector<int> variables_;  ///< The place of each of slots().
  std::vector<Enclosure> values_;
  std::vector<int> outputs_;
  std::vector<int> slots_;
  std::vector<Interval> arguments_;
  bool has_run_ = false;
};

}  // namespace pide::formula
