#include "grid/grid.hpp"

#include <petscdmda.h>

#include <array>

namespace pide {
namespace {

// `corners` is DMDAGetCorners or DMDAGetGhostCorners.
Box box_of(DM dm, decltype(DMDAGetCorners)* corners) {
  std::array<PetscInt, max_dimension> first{};
  std::array<PetscInt, max_dimension> count{};
  check(corners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2]));
  Box box;
  for (int axis = 0; axis < max_dimension; ++axis) {
    box.lo[axis] = static_cast<int>(first[axis]);
    box.hi[axis] = static_cast<int>(first[axis] + count[axis]);
  }
  return box;
}

}  // namespace

Grid::Grid(MPI_Comm comm, const Mesh& mesh, const Partition& partition, GhostLayer ghosts,
           std::span<const std::string> components)
    : layout_{.comm = comm, .mesh = mesh, .patch = {}}, partition_(partition), ghosts_(ghosts) {
  const auto boundary = [&](int axis) {
    return mesh.periodic[axis] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  };
  check(DMDACreate(comm, dm_.out()));
  check(PetscObjectSetName(as_object(dm()), "grid"));
  check(DMSetDimension(dm_, mesh.dimension));
  check(DMDASetSizes(dm_, 1, 1, 1));
  check(DMSetFromOptions(dm_));  // First, since what follows must hold whatever they say.
  check(DMDASetSizes(dm_, mesh.cells[0], mesh.cells[1], mesh.cells[2]));
  check(DMDASetNumProcs(dm_, partition.ranks[0], partition.ranks[1], partition.ranks[2]));
  check(DMDASetBoundaryType(dm_, boundary(0), boundary(1), boundary(2)));
  check(DMDASetDof(dm_, static_cast<PetscInt>(components.size())));
  check(DMDASetStencilType(dm_, ghosts.corners ? DMDA_STENCIL_BOX : DMDA_STENCIL_STAR));
  check(DMDASetStencilWidth(dm_, ghosts.width));
  check(DMSetApplicationContext(dm_, &layout_));
  check(DMSetUp(dm_));
  for (PetscInt index = 0; const std::string& name : components)
    check(DMDASetFieldName(dm_, index++, name.c_str()));
  layout_.patch = box_of(dm_, DMDAGetCorners);
  ghosted_patch_ = box_of(dm_, DMDAGetGhostCorners);
}

OwnedVec Grid::make_vector() const {
  OwnedVec vector;
  check(DMCreateGlobalVector(dm_, vector.out()));
  return vector;
}

}  // namespace pide
