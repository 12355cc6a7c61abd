#pragma once

#include <algorithm>
#include <array>

#include "problem/evaluator.hpp"

namespace pide {

/// Values on a patch and around it, in up to 3 × 3 × 3 arrays, so that the patch need not be
/// copied.
struct Neighbourhood {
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
    const FieldValues& values = blocks[block_of(cell)];
    return values.data == nullptr ? nullptr : values.row(0, cell);
  }

  /// Copies the cells from `first` up to x index `end`, but for those in no block.
  void copy_row(const Index& first, int end, int components, double* to,
                std::ptrdiff_t stride) const {
    for (int x = 0; x < 3; ++x) {
      const FieldValues& values = blocks[block_of(first) / 3 * 3 + x];
      const Index from{std::max(first[0], values.box.lo[0]), first[1], first[2]};
      const int n = std::min(end, values.box.hi[0]) - from[0];
      if (values.data == nullptr || n <= 0) continue;
      for (int component = 0; component < components; ++component) {
        std::copy_n(values.row(component, from), n, to + component * stride + (from[0] - first[0]));
      }
    }
  }

  std::array<FieldValues, block_count> blocks;
};

}  // namespace pide
