#include "grid/grid.hpp"

#include <petscdmda.h>

#include <algorithm>

namespace pide {
namespace {

// The state lies in our own arrays, so nothing else would try the type that the options name.
void check_vector_type(DM dm) {
  VecType type = nullptr;
  OwnedVec empty;
  check(DMGetVecType(dm, &type));
  check(VecCreate(PetscObjectComm(as_object(dm)), empty.out()));
  check(VecSetSizes(empty, 0, 0));
  check(VecSetType(empty, type));
}

Box patch_of(DM dm) {
  std::array<PetscInt, max_dimension> first{};
  std::array<PetscInt, max_dimension> count{};
  check(DMDAGetCorners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2]));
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
  check_vector_type(dm_);
  check(DMDASetSizes(dm_, mesh.cells[0], mesh.cells[1], mesh.cells[2]));
  check(DMDASetNumProcs(dm_, partition.ranks[0], partition.ranks[1], partition.ranks[2]));
  check(DMDASetBoundaryType(dm_, boundary(0), boundary(1), boundary(2)));
  check(DMDASetDof(dm_, static_cast<PetscInt>(components.size())));
  check(DMDASetStencilType(dm_, ghosts.corners ? DMDA_STENCIL_BOX : DMDA_STENCIL_STAR));
  // A DMDA's own ghosts cannot reach past a neighbour. Those of a Halo can.
  check(DMDASetStencilWidth(dm_, std::min(ghosts.width, partition.thinnest)));
  check(DMSetApplicationContext(dm_, &layout_));
  check(DMSetUp(dm_));
  for (PetscInt index = 0; const std::string& name : components)
    check(DMDASetFieldName(dm_, index++, name.c_str()));
  layout_.patch = patch_of(dm_);

  std::array<const PetscInt*, max_dimension> widths{};
  check(DMDAGetOwnershipRanges(dm_, &widths[0], &widths[1], &widths[2]));
  for (int axis = 0; axis < max_dimension; ++axis) {
    cuts_[axis] = {0};
    for (int rank = 0; rank + 1 < partition.ranks[axis]; ++rank)
      cuts_[axis].push_back(cuts_[axis].back() + static_cast<int>(widths[axis][rank]));
    cuts_[axis].push_back(mesh.cells[axis]);
  }
}

// Patches follow each other as the cells in them do, with x running fastest.
PetscInt Grid::number_of(Index cell) const {
  Box owner;
  for (int axis = 0; axis < max_dimension; ++axis) {
    cell[axis] = mesh().image(axis, cell[axis]);
    const auto above = std::ranges::upper_bound(cuts_[axis], cell[axis]);
    owner.lo[axis] = *std::prev(above);
    owner.hi[axis] = *above;
  }
  const Box earlier_planes = mesh().box().along(2, 0, owner.lo[2]);
  const Box earlier_rows = owner.along(0, 0, mesh().cells[0]).along(1, 0, owner.lo[1]);
  const Box earlier_in_row = owner.along(0, 0, owner.lo[0]);
  return static_cast<PetscInt>(earlier_planes.size() + earlier_rows.size() + earlier_in_row.size() +
                               owner.offset(cell));
}

int Grid::dof() const {
  PetscInt count = 0;
  check(DMDAGetDof(dm_, &count));
  return static_cast<int>(count);
}

OwnedVec Grid::vector_over(double* values) const {
  OwnedVec vector;
  check(VecCreateMPIWithArray(comm(), dof(), dof() * static_cast<PetscInt>(patch().size()),
                              PETSC_DETERMINE, values, vector.out()));
  check(VecSetDM(vector, dm_));
  return vector;
}

}  // namespace pide
