// The parts of a tile that a sweep must visit, where a shape leaves others empty.
#pragma once

#include <functional>
#include <vector>

#include "base/box.hpp"

namespace pide {

/// Boxes that together are a tile.
struct Cover {
  std::vector<Box> swept;
  std::vector<Box> blank;
};

/// The cheapest that halving finds, if each box pays for a margin. Rows start on cache lines, and
/// no box is thinner than a stencil's reach.
[[nodiscard]] Cover cover_of(const Box& tile, int dimension,
                             const std::function<bool(const Index&)>& is_inside);

}  // namespace pide
