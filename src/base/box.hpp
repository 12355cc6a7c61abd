#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace pide {

inline constexpr int max_dimension = 3;

/// A cell's global indices. Axes beyond the dimension hold 0.
using Index = std::array<int, max_dimension>;

/// Coordinates, or a vector between two places.
using Position = std::array<double, max_dimension>;

[[nodiscard]] constexpr Index moved(Index cell, int axis, int cells) {
  cell[axis] += cells;
  return cell;
}

/// The cells with lo <= index < hi. Axes beyond the dimension span [0, 1).
struct Box {
  Index lo{0, 0, 0};
  Index hi{1, 1, 1};

  [[nodiscard]] int extent(int axis) const { return hi[axis] - lo[axis]; }
  [[nodiscard]] bool spans(int axis, int index) const {
    return lo[axis] <= index && index < hi[axis];
  }
  [[nodiscard]] bool contains(const Index& cell) const {
    return spans(0, cell[0]) && spans(1, cell[1]) && spans(2, cell[2]);
  }
  [[nodiscard]] bool empty() const { return extent(0) <= 0 || extent(1) <= 0 || extent(2) <= 0; }
  [[nodiscard]] std::ptrdiff_t size() const {
    return empty() ? 0 : std::ptrdiff_t{extent(0)} * extent(1) * extent(2);
  }

  /// Where a cell lies in an array over this box, with x running fastest.
  [[nodiscard]] std::ptrdiff_t offset(const Index& cell) const {
    return (std::ptrdiff_t{cell[2] - lo[2]} * extent(1) + (cell[1] - lo[1])) * extent(0) +
           (cell[0] - lo[0]);
  }

  /// The inverse of offset().
  [[nodiscard]] Index cell(std::ptrdiff_t place) const {
    const std::ptrdiff_t row = place / extent(0);
    const std::ptrdiff_t plane = row / extent(1);
    return {lo[0] + static_cast<int>(place - row * extent(0)),
            lo[1] + static_cast<int>(row - plane * extent(1)), lo[2] + static_cast<int>(plane)};
  }
  /// What a step along an axis adds to offset().
  [[nodiscard]] std::ptrdiff_t stride(int axis) const {
    return std::ptrdiff_t{axis > 0 ? extent(0) : 1} * (axis > 1 ? extent(1) : 1);
  }

  /// The same box with one axis replaced by [from, to).
  [[nodiscard]] Box along(int axis, int from, int to) const {
    Box box = *this;
    box.lo[axis] = from;
    box.hi[axis] = to;
    return box;
  }

  /// Calls visit(first cell) for each row along x.
  template <class Visit>
  void for_each_row(const Visit& visit) const {
    if (empty()) return;
    for (int k = lo[2]; k < hi[2]; ++k) {
      for (int j = lo[1]; j < hi[1]; ++j) visit(Index{lo[0], j, k});
    }
  }

  /// Calls visit(first cell, count) for pieces of rows of at most `longest` cells.
  template <class Visit>
  void for_each_run(int longest, const Visit& visit) const {
    for_each_row([&](Index first) {
      for (; first[0] < hi[0]; first[0] += longest) {
        visit(first, std::min(longest, hi[0] - first[0]));
      }
    });
  }

  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    for_each_run(1, [&](const Index& cell, int /*n*/) { visit(cell); });
  }

  bool operator==(const Box&) const = default;
};

[[nodiscard]] inline Box box_of(const Index& cell) {
  return {cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}};
}

[[nodiscard]] inline Box intersection(const Box& a, const Box& b) {
  Box box;
  for (int axis = 0; axis < max_dimension; ++axis) {
    box.lo[axis] = std::max(a.lo[axis], b.lo[axis]);
    box.hi[axis] = std::min(a.hi[axis], b.hi[axis]);
  }
  return box;
}

}  // namespace pide
