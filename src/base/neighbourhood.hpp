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

  /// Copies some rows of one plane, but for the cells in no block. `to` has the first row, and the
  /// others follow it at a pitch.
  void copy(const Box& rows, Rows<double> to, std::ptrdiff_t pitch) const {
    const int first = block_of(rows.lo);
    const int last = block_of({rows.hi[0] - 1, rows.hi[1] - 1, rows.lo[2]});
    for (int block = first; block <= last; ++block) {
      const auto& [data, box] = blocks[block];
      const Box part = intersection(rows, box);
      if (data == nullptr || part.empty()) continue;
      const double* from = data + dof * box.offset(part.lo);
      double* row = to.data + (part.lo[0] - rows.lo[0]) + (part.lo[1] - rows.lo[1]) * pitch;
      for (int y = 0; y < part.extent(1);
           ++y, from += std::ptrdiff_t{dof} * box.extent(0), row += pitch)
        deinterleave(from, dof, {row, to.count, to.stride}, part.extent(0));
    }
  }

  int dof = 1;
  std::array<Block, block_count> blocks;
};

}  // namespace pide
