#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "base/mesh.hpp"
#include "problem/array_axis.hpp"

namespace pide {

using ArrayAxes = std::array<ArrayAxis, max_dimension>;

/// The tiles over which the edge of a mask is followed, to tell its slant.
inline constexpr int longest_stair = 12;

/// The tiles of an array that one rank holds, and their places in its vector of values.
class HeldTiles {
 public:
  /// Gives the values of some tiles, x fastest.
  using Read = std::function<void(const Box& tiles, std::span<double> values)>;

  HeldTiles() = default;
  /// Those under some cells, which may wrap around a periodic axis, and those that fill() and
  /// stairs need.
  HeldTiles(const ArrayAxes& axes, const Mesh& mesh, const Box& cells);

  [[nodiscard]] std::ptrdiff_t size() const { return box_.size(); }
  /// −1 for a tile that is not held.
  [[nodiscard]] std::ptrdiff_t place_of(const Index& tile) const {
    const Index place{places_[0][tile[0]], places_[1][tile[1]], places_[2][tile[2]]};
    return box_.contains(place) ? box_.offset(place) : -1;
  }
  /// Calls visit(tile, place).
  template <class Visit>
  void for_each(const Visit& visit) const {
    box_.for_each_cell([&](const Index& own) {
      visit(Index{tiles_[0][own[0]], tiles_[1][own[1]], tiles_[2][own[2]]}, box_.offset(own));
    });
  }

  void gather(const Read& read, std::vector<double>& values) const;
  /// The stencils of a shape's cells reach past its edge. So each NaN takes the nearest value
  /// within a cell's width, or else `otherwise`. That is the same however the grid is shared.
  void fill(std::span<double> values, double otherwise) const;

 private:
  [[nodiscard]] std::vector<std::pair<int, int>> runs(int axis) const;
  void fill_line(int axis, double* first) const;

  Index reach_{};                                       ///< Of fill(), in tiles.
  std::array<std::vector<int>, max_dimension> places_;  ///< For each tile of an axis, or −1.
  std::array<std::vector<int>, max_dimension> tiles_;   ///< For each place.
  Box box_;
};

}  // namespace pide
