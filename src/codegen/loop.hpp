// The second stage of lowering: a kernel becomes loops of plain arithmetic, with its calls between
// them and its uniform parts in a table.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "codegen/kernel.hpp"

namespace pide::codegen {

/// What a back end runs. Its graph has no read and no call: the first variables are entries of the
/// table, and the others are loaded.
struct Loop {
  std::string name;
  bool narrow = false;
  Graph graph;
  std::vector<int> uniforms;  ///< For each of the first variables, its place in the table.
  std::vector<Access> loads;
  std::vector<Assignment> stores;
};

/// A table or a callback, which takes whole rows: components of a scratch array.
struct Call {
  std::shared_ptr<const Function> function;
  std::vector<int> arguments;
  int result = 0;
};

/// A loop, and the calls whose arguments it leaves.
struct Phase {
  Loop loop;
  std::vector<Call> calls;
};

/// Lowers the kernels of one graph, which then share a table and a scratch array.
class Lowering {
 public:
  Lowering(Graph& graph, int scratch_array) : graph_(graph), scratch_array_(scratch_array) {}

  /// The last loop leaves the terms of the reductions in the first components of the scratch array.
  [[nodiscard]] std::vector<Phase> lower(const Kernel& kernel);

  /// The table's expressions, of the parameters and coefficients alone.
  [[nodiscard]] const std::vector<Expr>& table() const { return table_; }
  [[nodiscard]] int scratch_components() const { return scratch_components_; }

 private:
  [[nodiscard]] Loop make_loop(const Kernel& kernel, const std::vector<bool>& uniform,
                               const std::map<Expr, Access>& results);

  Graph& graph_;
  int scratch_array_;
  std::vector<Expr> table_;
  int scratch_components_ = 0;
};

/// One line for each operation.
[[nodiscard]] std::string listing(const Loop& loop);

}  // namespace pide::codegen
