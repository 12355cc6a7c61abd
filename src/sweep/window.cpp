#include "sweep/window.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "sweep/cover.hpp"

namespace pide {
namespace {

// By dimension. The windows of a whole burst should fit in a core's second-level cache.
constexpr std::array<int, max_dimension> longest_row{512, 512, 128};
constexpr int most_rows_in_plane = 32;

// Nearly equal parts, each but the last a multiple of `unit` long.
std::vector<Box> split(const std::vector<Box>& boxes, int axis, int longest, int unit) {
  std::vector<Box> parts;
  for (const Box& box : boxes) {
    const std::int64_t length = box.extent(axis);
    const std::int64_t count = (length + longest - 1) / longest;
    const auto cut = [&](std::int64_t i) {
      return box.lo[axis] +
             static_cast<int>(i == count ? length : length * i / count / unit * unit);
    };
    for (int i = 0; i < count; ++i) parts.push_back(box.along(axis, cut(i), cut(i + 1)));
  }
  return parts;
}

}  // namespace

Tiling::Tiling(const Mesh& mesh, const Box& patch, int margin)
    : mesh_(mesh),
      patch_(patch),
      tiles_(split({patch}, 0, longest_row[mesh.dimension - 1], line_doubles)),
      border_{whole_lines(std::max(margin, stencil_reach)), std::max(margin, stencil_reach)},
      extent_(patch.along(march(), patch.lo[march()] - border_[1] - stencil_reach,
                          patch.hi[march()] + border_[1] + stencil_reach)) {
  if (mesh.dimension == 3) tiles_ = split(tiles_, 1, most_rows_in_plane, 1);
  // Ghosts may lie beyond a margin, and loops read and write to the end of a register.
  border_ = {border_[0] + line_doubles, border_[1] + stencil_reach};
  int pitch = 0;
  int rows = 1;
  for (const Box& tile : tiles_) {
    pitch = std::max(pitch, whole_lines(tile.extent(0)) + 2 * border_[0]);
    if (mesh.dimension == 3) rows = std::max(rows, tile.extent(1) + 2 * border_[1]);
  }
  // An odd number of cache lines, so that the components fall in different sets of the cache.
  shape_ = {.stride = {1, mesh.dimension == 3 ? pitch : 0, 0},
            .component_stride = (pitch * rows) | line_doubles,
            .slab_axis = march()};
}

void Tiling::trim(const std::function<bool(const Index&)>& is_inside) {
  for (const Box& tile : std::exchange(tiles_, {})) {
    const auto [swept, blank] = cover_of(tile, mesh_.dimension, is_inside);
    tiles_.insert(tiles_.end(), swept.begin(), swept.end());
    blanks_.insert(blanks_.end(), blank.begin(), blank.end());
  }
}

Box Tiling::grown(const Box& box, const Index& below, const Index& above) const {
  Box result = box;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    result.lo[axis] += below[axis];
    result.hi[axis] += above[axis];
  }
  return mesh_.clipped(result);
}

Window::Window(const Tiling& tiling, Shape shape) : first_(tiling.extent().lo[tiling.march()]) {
  const Mesh& mesh = tiling.mesh();
  const int march = tiling.march();
  const bool has_ends = shape.has_ghost_slabs;
  const int ring = mesh.dimension > 1 ? shape.slabs : 1;
  const std::size_t slab_size = shape.components * tiling.shape().component_stride;
  values_.resize(slab_size * (ring + (has_ends ? 2 * stencil_reach : 0)));

  for (int index = first_; index < tiling.extent().hi[march]; ++index) {
    int place = (index - first_) % ring;
    if (has_ends && index < 0) place = ring + std::min(-1 - index, stencil_reach - 1);
    if (has_ends && index >= mesh.cells[march]) {
      place = ring + stencil_reach + std::min(index - mesh.cells[march], stencil_reach - 1);
    }
    slabs_.push_back(&values_[place * slab_size]);
  }
}

}  // namespace pide
