#pragma once

#include <array>
#include <optional>
#include <vector>

#include "codegen/module.hpp"
#include "kinetic/passes.hpp"

namespace pide {

/// The least and the greatest shift on each axis.
struct Reach {
  Index lo{0, 0, 0};
  Index hi{0, 0, 0};

  void include(const Index& shift) {
    for (int axis = 0; axis < max_dimension; ++axis) {
      lo[axis] = std::min(lo[axis], shift[axis]);
      hi[axis] = std::max(hi[axis], shift[axis]);
    }
  }
};

/// A pass as kernels of a module, and what they touch.
struct CompiledPass {
  struct Rule {
    Side side;
    int kernel;
  };

  Array target = Array::slope;
  std::vector<BudgetTerm> budget_terms;
  std::optional<int> faces_across;
  std::optional<int> kernel;
  std::optional<int> advancing_kernel;
  std::vector<Rule> rules;
  int components = 0;  ///< Of the target, as far as they are written.
  std::array<std::optional<Reach>, window_count> reads;
  std::array<bool, window_count> rules_read{};
};

struct CompiledPasses {
  std::vector<CompiledPass> passes;
  codegen::Module module;
};

[[nodiscard]] CompiledPasses compile_passes(const formula::Graph& graph,
                                            const std::vector<Pass>& passes,
                                            const std::vector<codegen::ArrayShape>& shapes,
                                            const codegen::Target& target);

}  // namespace pide
