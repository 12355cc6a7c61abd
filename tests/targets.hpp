#pragma once

#include <vector>

#include "codegen/back_end.hpp"

namespace pide {

/// The compiler, where there is one.
inline codegen::Target fastest_target(Isa isa = best_isa()) {
  using codegen::BackEnd;
  return {codegen::obstacle_to_compiling() ? BackEnd::interpreted : BackEnd::compiled, isa};
}

/// Each back end on each instruction set that can run here.
inline std::vector<codegen::Target> all_targets() {
  std::vector<codegen::Target> targets;
  for (int isa = 0; isa <= static_cast<int>(best_isa()); ++isa) {
    targets.push_back({.isa = static_cast<Isa>(isa)});
    if (!codegen::obstacle_to_compiling()) targets.push_back(fastest_target(static_cast<Isa>(isa)));
  }
  return targets;
}

}  // namespace pide
