#pragma once

#include <array>

#include "base/interval.hpp"
#include "base/mesh.hpp"

namespace pide {

/// A box in space. With no width along some axes it is a face, a line or a point.
using Extent = std::array<Interval, max_dimension>;

/// Of cells that lie within one period of the grid.
[[nodiscard]] inline Extent extent_of(const Mesh& mesh, const Box& cells) {
  Extent extent{{{0, 0}, {0, 0}, {0, 0}}};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const int first = mesh.image(axis, cells.lo[axis]);
    extent[axis] = {mesh.face(axis, first), mesh.face(axis, first + cells.extent(axis))};
  }
  return extent;
}

[[nodiscard]] inline Extent extent_of(const Position& place) {
  return {{{place[0], place[0]}, {place[1], place[1]}, {place[2], place[2]}}};
}

[[nodiscard]] inline Position middle_of(const Extent& extent) {
  return {extent[0].middle(), extent[1].middle(), extent[2].middle()};
}

[[nodiscard]] inline Extent along(Extent extent, int axis, const Interval& range) {
  extent[axis] = range;
  return extent;
}

[[nodiscard]] inline std::array<Extent, 2> halves_of(const Extent& extent, int axis) {
  const auto [lo, hi] = extent[axis];
  const double middle = extent[axis].middle();
  return {along(extent, axis, {lo, middle}), along(extent, axis, {middle, hi})};
}

[[nodiscard]] inline double dot(const Position& a, const Position& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/// a + factor · b
[[nodiscard]] inline Position plus(const Position& a, double factor, const Position& b) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]};
}

/// Bisects a box of cells down to single ones, as long as `looks_into` says so of a part. No part
/// spans the seam of a periodic axis.
template <class LooksInto>
void bisect(const Mesh& mesh, const Box& cells, const LooksInto& looks_into) {
  int axis = 0;
  for (int other = 0; other < mesh.dimension; ++other) {
    const int seam = cells.lo[other] + mesh.cells[other] - mesh.image(other, cells.lo[other]);
    if (seam < cells.hi[other]) {
      bisect(mesh, cells.along(other, cells.lo[other], seam), looks_into);
      return bisect(mesh, cells.along(other, seam, cells.hi[other]), looks_into);
    }
    if (cells.extent(other) > cells.extent(axis)) axis = other;
  }
  if (cells.empty() || !looks_into(cells) || cells.size() == 1) return;
  const int middle = cells.lo[axis] + cells.extent(axis) / 2;
  bisect(mesh, cells.along(axis, cells.lo[axis], middle), looks_into);
  bisect(mesh, cells.along(axis, middle, cells.hi[axis]), looks_into);
}

}  // namespace pide
