#pragma once

#include <algorithm>
#include <array>
#include <string>

#include "base/box.hpp"

namespace pide {

inline constexpr std::array<const char*, max_dimension> axis_names{"x", "y", "z"};

/// The whole uniform grid. Axes beyond the dimension have one cell of width 1.
struct Mesh {
  int dimension = 1;
  Index cells{1, 1, 1};
  std::array<double, max_dimension> lower{0, 0, 0};
  std::array<double, max_dimension> upper{1, 1, 1};
  std::array<bool, max_dimension> periodic{};

  [[nodiscard]] Box box() const { return {.lo = {0, 0, 0}, .hi = cells}; }
  [[nodiscard]] double spacing(int axis) const { return (upper[axis] - lower[axis]) / cells[axis]; }
  [[nodiscard]] double cell_volume() const { return spacing(0) * spacing(1) * spacing(2); }

  /// On a periodic axis, the index of a cell's image inside the domain; else the index itself.
  [[nodiscard]] int image(int axis, int index) const {
    const int n = cells[axis];
    return periodic[axis] && (index < 0 || index >= n) ? (index % n + n) % n : index;
  }

  /// The centre of a cell's image.
  [[nodiscard]] double centre(int axis, int index) const {
    return lower[axis] + (image(axis, index) + 0.5) * spacing(axis);
  }

  /// Without the cells beyond the sides that are not periodic.
  [[nodiscard]] Box clipped(Box region) const {
    for (int axis = 0; axis < max_dimension; ++axis) {
      if (periodic[axis]) continue;
      region.lo[axis] = std::max(region.lo[axis], 0);
      region.hi[axis] = std::min(region.hi[axis], cells[axis]);
    }
    return region;
  }
};

/// As "cell (3, 7) at x = 0.35, y = 0.75".
[[nodiscard]] std::string describe_cell(const Mesh& mesh, const Index& cell);

}  // namespace pide
