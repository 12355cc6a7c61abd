#pragma once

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

  /// Calls visit(piece, values, pitch) for the part of some rows of one plane in each block.
  template <class Visit>
  void for_each_piece(const Box& rows, const Visit& visit) const {
    const int last = block_of({rows.hi[0] - 1, rows.hi[1] - 1, rows.lo[2]});
    for (int block = block_of(rows.lo); block <= last; ++block) {
      const auto& [data, box] = blocks[block];
      const Box piece = intersection(rows, box);
      if (data != nullptr && !piece.empty())
        visit(piece, data + dof * box.offset(piece.lo), dof * box.stride(1));
    }
  }

  int dof = 1;
  std::array<Block, block_count> blocks;
};

}  // namespace pide
