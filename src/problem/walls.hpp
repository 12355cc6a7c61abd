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

/// Sets a problem's momenta. Of two symmetries, that counts which no other axis has.
void find_momenta(Problem& problem);
/// Refuses a wall for waves whose momenta could not be told.
void require_one_reflection(const Problem& problem, const std::string& origin);

/// Gives the walls on a side their meaning. Where the odd fields of a block have one they vanish,
/// and a tie is refused. No other field passes.
void resolve_walls(Problem& problem, Side side, const std::string& origin);

}  // namespace pide
