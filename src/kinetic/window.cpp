#include "kinetic/window.hpp"

#include <algorithm>
#include <cstdint>

namespace pide {
namespace {

// By dimension. The windows of a whole burst should fit in a core's second-level cache.
constexpr std::array<int, max_dimension> longest_row{512, 512, 128};
constexpr int most_rows_in_plane = 16;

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
      tiles_(split({patch}, 0, longest_row[mesh.dimension - 1], line_doubles)),
      border_(whole_lines(margin) + line_doubles),
      extent_(patch.along(march(), patch.lo[march()] - border_, patch.hi[march()] + border_)) {
  if (mesh.dimension == 3) tiles_ = split(tiles_, 1, most_rows_in_plane, 1);
  for (const Box& tile : tiles_) {
    pitch_ = std::max(pitch_, whole_lines(tile.extent(0)) + 2 * border_);
    if (mesh.dimension == 3) rows_ = std::max(rows_, tile.extent(1) + 2 * border_);
  }
}

Box Tiling::grown(const Box& box, int margin) const {
  Box result = box;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    result.lo[axis] -= margin;
    result.hi[axis] += margin;
    if (mesh_.periodic[axis]) continue;
    result.lo[axis] = std::max(result.lo[axis], 0);
    result.hi[axis] = std::min(result.hi[axis], mesh_.cells[axis]);
  }
  return result;
}

void Window::reshape(const Tiling& tiling, Shape shape) {
  if (shape == shape_) return;
  shape_ = shape;
  const Mesh& mesh = tiling.mesh();
  const int march = tiling.march();
  const bool has_ends = mesh.dimension > 1 && !mesh.periodic[march];
  const int ring = mesh.dimension > 1 ? shape.slabs : 1;
  const std::size_t slab_size = std::size_t{1} * shape.components * tiling.component_stride();
  values_.resize(slab_size * (ring + (has_ends ? 2 * stencil_reach : 0)));

  first_ = tiling.extent().lo[march];
  slabs_.clear();
  for (int index = first_; index < tiling.extent().hi[march]; ++index) {
    int place = (index - first_) % ring;
    if (has_ends && index < 0) place = ring + std::min(-1 - index, stencil_reach - 1);
    if (has_ends && index >= mesh.cells[march]) {
      place = ring + stencil_reach + std::min(index - mesh.cells[march], stencil_reach - 1);
    }
    slabs_.push_back(&values_[place * slab_size + tiling.origin()]);
  }
}

}  // namespace pide
