#pragma once

#include <algorithm>
#include <array>

#include "base/box.hpp"
#include "base/interleave.hpp"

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

  /// Copies the cells from `first` up to x index `end`, but for those in no block.
  void copy_row(const Index& first, int end, Rows<double> to) const {
    for (int x = 0; x < 3; ++x) {
      const auto& [data, box] = blocks[block_of(first) / 3 * 3 + x];
      const Index from{std::max(first[0], box.lo[0]), first[1], first[2]};
      const int n = std::min(end, box.hi[0]) - from[0];
      if (data == nullptr || n <= 0) continue;
      deinterleave(data + dof * box.offset(from), dof,
                   {to.data + (from[0] - first[0]), to.count, to.stride}, n);
    }
  }

  int dof = 1;
  std::array<Block, block_count> blocks;
};

}  // namespace pide
