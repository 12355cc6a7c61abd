// A wall reflects a coupled block of fields whose flux has a mirror symmetry, A_n(σu) = −σ A_n(u).
// Closing it to every field would take the pressure off it too.
#pragma once

#include <string>
#include <vector>

#include "problem/waves.hpp"

namespace pide {

struct Reflection {
  Block block;
  std::vector<Block> odd;  ///< For each σ that has the fewest odd fields.
};

/// Of the blocks that have such a symmetry along an axis.
[[nodiscard]] std::vector<Reflection> reflections(const Problem& problem, int axis);

/// Gives the walls on a side their meaning. Where the odd fields of a block have one they vanish,
/// and a tie is refused. No other field passes.
void resolve_walls(Problem& problem, Side side, const std::string& origin);

}  // namespace pide
