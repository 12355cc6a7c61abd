#pragma once

#include <algorithm>
#include <array>

#include "base/box.hpp"

namespace pide {

/// Values on a patch and around it, in up to 3 × 3 × 3 arrays, so that the patch need not be
/// copied. Each array has the `dof` components of a cell together.
struct Neighbourhood {
  struct Block {
    const double* data = nullptr;
    Box box;
  };

  static constexpr int block_count = 27;
  static constexpr int middle = block_count / 2;

  /// −1, 0 or 1 on each axis.
  [[nodiscard]] static Index direction(int block) {
    return {block % 3 - 1, block / 3 % 3 - 1, block / 9 - 1};
  }

  [[nodiscard]] int block_of(const Index& cell) const {
    const Box& patch = blocks[middle].box;
    const auto third = [&](int axis) {
      return static_cast<int>(cell[axis] >= patch.lo[axis]) +
             static_cast<int>(cell[axis] >= patch.hi[axis]);
    };
    return third(0) + 3 * third(1) + 9 * third(2);
  }

  /// Component 0 of a cell; null beyond the domain.
  [[nodiscard]] const double* find(const Index& cell) const {
    const auto& [data, box] = blocks[block_of(cell)];
    return data == nullptr ? nullptr : data + dof * box.offset(cell);
  }

  /// Calls visit(x, y, n, values) for the pieces of some rows of one plane that lie in a block.
  template <class Visit>
  void for_each_piece(const Box& rows, const Visit& visit) const {
    const int last = block_of({rows.hi[0] - 1, rows.hi[1] - 1, rows.lo[2]});
    for (int block = block_of(rows.lo); block <= last; ++block) {
      const auto& [data, box] = blocks[block];
      const int x = std::max(rows.lo[0], box.lo[0]);
      const int n = std::min(rows.hi[0], box.hi[0]) - x;
      if (data == nullptr || n <= 0) continue;
      for (int y = std::max(rows.lo[1], box.lo[1]); y < std::min(rows.hi[1], box.hi[1]); ++y)
        visit(x, y, n, data + dof * box.offset({x, y, rows.lo[2]}));
    }
  }

  int dof = 1;
  std::array<Block, block_count> blocks;
};

}  // namespace pide
