// A sweep cuts a patch into tiles and marches through each along the last axis, one slab at a time:
// a row in 2D, a plane in 3D. Only the few slabs that its stencils span exist at once, in cache.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "base/aligned.hpp"
#include "base/mesh.hpp"
#include "codegen/kernel.hpp"
#include "kinetic/stencils.hpp"

namespace pide {

/// The tiles of a patch, and the shape of a slab that holds any of them with its margins.
class Tiling {
 public:
  /// `margin` is the most cells beyond a tile that are loaded.
  Tiling(const Mesh& mesh, const Box& patch, int margin);

  /// Leaves out what lies outside a shape.
  void trim(const std::function<bool(const Index&)>& is_inside);

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] const Box& patch() const { return patch_; }
  [[nodiscard]] const std::vector<Box>& tiles() const { return tiles_; }
  /// The rest of the patch, whose slopes are 0.
  [[nodiscard]] const std::vector<Box>& blanks() const { return blanks_; }
  /// The patch, and as many slabs around it as a sweep can touch.
  [[nodiscard]] const Box& extent() const { return extent_; }
  /// The axis of the march. In 1D it is y, which has one cell.
  [[nodiscard]] int march() const { return mesh_.dimension == 3 ? 2 : 1; }

  /// A box with its ends moved outward, as far as the domain has cells. `below` is not positive.
  [[nodiscard]] Box grown(const Box& box, const Index& below, const Index& above) const;

  [[nodiscard]] const codegen::ArrayShape& shape() const { return shape_; }
  /// Where in a slab the cell with x = y = 0 would be, while it holds this tile.
  [[nodiscard]] std::ptrdiff_t offset(const Box& tile) const {
    return (border_[0] - tile.lo[0]) + (border_[1] - tile.lo[1]) * shape_.stride[1];
  }

 private:
  Mesh mesh_;
  Box patch_;
  std::vector<Box> tiles_;
  std::vector<Box> blanks_;
  std::array<int, 2> border_;
  Box extent_;
  codegen::ArrayShape shape_;
};

/// A ring of slabs. Ghost slabs beyond the domain have places of their own, since they are filled
/// out of turn.
class Window {
 public:
  struct Shape {
    int components = 0;
    int slabs = 1;
    bool has_ghost_slabs = false;
  };

  Window(const Tiling& tiling, Shape shape);

  /// Without the offset of a tile.
  [[nodiscard]] codegen::View view() const {
    return {.slabs = slabs_.data(), .first_slab = first_};
  }
  [[nodiscard]] double* slab(int index) const { return slabs_[index - first_]; }

 private:
  AlignedArray values_;
  std::vector<double*> slabs_;  ///< For every slab of the patch and its margins, from first_ on.
  int first_;
};

}  // namespace pide
