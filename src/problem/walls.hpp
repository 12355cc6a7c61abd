// A wall reflects a coupled block of fields whose flux has a mirror symmetry, A_n(σu) = −σ A_n(u).
// Closing it to every field would take the pressure off it too.
#pragma once

#include <string>

#include "problem/problem.hpp"

namespace pide {

/// Gives the walls on a side their meaning. The odd fields of such a block vanish there, by the
/// signs σ with the fewest odd ones, and a tie is refused. No other field passes.
void resolve_walls(Problem& problem, Side side, const std::string& origin);

}  // namespace pide
