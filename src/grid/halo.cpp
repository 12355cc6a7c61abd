#include "grid/halo.hpp"

#include <algorithm>

namespace pide {
namespace {

// The cells next to a patch in a direction, as many deep on each axis as `depth` says.
Box beyond(Box box, const Index& direction, const Index& depth) {
  for (int axis = 0; axis < max_dimension; ++axis) {
    if (direction[axis] < 0) box = box.along(axis, box.lo[axis] - depth[axis], box.lo[axis]);
    if (direction[axis] > 0) box = box.along(axis, box.hi[axis], box.hi[axis] + depth[axis]);
  }
  return box;
}

// Whether the ghosts in a direction all lie in a periodic image of the patch itself.
bool is_own_image(const Grid& grid, const Index& direction, int width) {
  for (int axis = 0; axis < max_dimension; ++axis) {
    if (direction[axis] != 0 &&
        (grid.partition().ranks[axis] > 1 || grid.patch().extent(axis) < width))
      return false;
  }
  return true;
}

// The ranks that own the leaves' roots. PETSc gives their count as an int or as a PetscInt.
template <class Count, class... Lists>
Count count_ranks(PetscErrorCode (*get_ranks)(PetscSF, Count*, Lists...), PetscSF forest) {
  Count count = 0;
  check(get_ranks(forest, &count, Lists{}...));
  return count;
}

}  // namespace

Halo::Halo(const Grid& grid, GhostLayer layer, int dof) {
  const Box& patch = grid.patch();
  const Index period{patch.extent(0), patch.extent(1), patch.extent(2)};
  std::vector<int> received_blocks;
  std::vector<PetscInt> points;
  for (int block = 0; block < Neighbourhood::block_count; ++block) {
    const Index direction = Neighbourhood::direction(block);
    const Box ghosts =
        grid.mesh().clipped(beyond(patch, direction, {layer.width, layer.width, layer.width}));
    const bool is_corner = std::ranges::count(direction, 0) < max_dimension - 1;
    if (ghosts.empty()) continue;
    if (is_own_image(grid, direction, layer.width)) {
      own_blocks_.push_back(block);
      neighbourhood_.blocks[block].box = beyond(patch, direction, period);
    } else if (layer.corners || !is_corner) {
      received_blocks.push_back(block);
      neighbourhood_.blocks[block].box = ghosts;
      ghosts.for_each_run(
          1, [&](const Index& cell, int /*n*/) { points.push_back(grid.number_of(cell)); });
    }
  }

  forest_ = make_star_forest(grid.comm(), patch.size(), points);
  neighbours_ = count_ranks(PetscSFGetRootRanks, forest_);

  neighbourhood_.dof = dof;
  ghosts_.resize(dof * points.size());
  for (const double* next = ghosts_.data(); const int block : received_blocks) {
    neighbourhood_.blocks[block].data = next;
    next += dof * neighbourhood_.blocks[block].box.size();
  }
  MPI_Type_contiguous(dof, MPI_DOUBLE, &cell_type_);
  MPI_Type_commit(&cell_type_);
}

Halo::~Halo() {
  forest_ = {};
  MPI_Type_free(&cell_type_);
}

const Neighbourhood& Halo::exchange(const double* values) {
  for (const int block : own_blocks_) neighbourhood_.blocks[block].data = values;
  if (neighbours_ == 0) return neighbourhood_;  // One rank has it all.
  check(PetscSFBcastBegin(forest_, cell_type_, values, ghosts_.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(forest_, cell_type_, values, ghosts_.data(), MPI_REPLACE));
  ++exchanges_;
  return neighbourhood_;
}

}  // namespace pide
