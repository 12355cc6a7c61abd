// A sweep cuts a patch into tiles and marches through each along the last axis, one slab at a time:
// a row in 2D, a plane in 3D. Only the few slabs that its stencils span exist at once, in cache.
#pragma once

#include <cstddef>
#include <vector>

#include "base/aligned.hpp"
#include "base/mesh.hpp"
#include "kinetic/stencils.hpp"

namespace pide {

/// The tiles of a patch, and the shape of a slab that holds any of them with its margins.
class Tiling {
 public:
  /// `margin` is the most cells beyond a tile that are loaded.
  Tiling(const Mesh& mesh, const Box& patch, int margin);

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] const std::vector<Box>& tiles() const { return tiles_; }
  /// The patch, and as much around it as a slab has room for.
  [[nodiscard]] const Box& extent() const { return extent_; }
  /// The axis of the march. In 1D it is y, which has one cell.
  [[nodiscard]] int march() const { return mesh_.dimension == 3 ? 2 : 1; }

  /// A box with more cells on all sides, as far as the domain has them.
  [[nodiscard]] Box grown(const Box& box, int margin) const;

  /// Room for the longest row.
  [[nodiscard]] int pitch() const { return pitch_; }
  /// The step in a slab from one component to the next: an odd number of cache lines, so that
  /// the components fall in different sets of the cache.
  [[nodiscard]] int component_stride() const { return (pitch_ * rows_) | line_doubles; }
  /// The step in a slab that a shift makes across the march.
  [[nodiscard]] int offset(const Index& shift) const {
    return shift[0] + (rows_ > 1 ? shift[1] * pitch_ : 0);
  }
  /// The offset of a tile's first cell, on a cache line.
  [[nodiscard]] int origin() const { return offset({border_, border_, 0}); }

 private:
  Mesh mesh_;
  std::vector<Box> tiles_;
  int border_;
  Box extent_;
  int pitch_ = 0;
  int rows_ = 1;
};

/// A ring of slabs. Ghost slabs beyond the domain have places of their own, since they are filled
/// out of turn.
class Window {
 public:
  struct Shape {
    int components = 0;
    int slabs = 1;

    bool operator==(const Shape&) const = default;
  };

  /// Does nothing if it has that shape.
  void reshape(const Tiling& tiling, Shape shape);

  /// Component 0 of a slab, at the first cell of the tile.
  [[nodiscard]] double* slab(int index) const { return slabs_[index - first_]; }

 private:
  Shape shape_;
  AlignedArray values_;
  std::vector<double*> slabs_;  ///< For every slab of the patch and its margins, from first_ on.
  int first_ = 0;
};

}  // namespace pide
