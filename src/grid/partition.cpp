#include "grid/partition.hpp"

#include <petscdmda.h>

#include <algorithm>
#include <limits>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/petsc.hpp"

namespace pide {
namespace {

[[noreturn]] void refuse_ranks(MPI_Comm comm, int least_cells, std::string_view detail) {
  for (const char* axis : axis_names) {
    const std::string key = fmt::format("-da_processors_{}", axis);
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsHasName(nullptr, nullptr, key.c_str(), &given));
    if (given)
      refuse("{} does not suit {} rank(s) on this grid ({}); change it, or leave it out", key,
             size_of(comm), detail);
  }
  refuse(
      "{} ranks are too many for this grid: each needs {} cells per axis ({}); use fewer ranks or "
      "a finer grid",
      size_of(comm), least_cells, detail);
}

}  // namespace

// Only the partition is kept: the DMDA's own scatter would copy whole patches to fill their ghosts.
Partition::Partition(MPI_Comm comm, const Mesh& mesh, int least_cells)
    : comm_(comm), mesh_(mesh), thinnest_(std::numeric_limits<int>::max()) {
  Owned<DM, DMDestroy> dm;
  check(DMDACreate(comm, dm.out()));
  check(DMSetDimension(dm, mesh.dimension));
  check(DMDASetSizes(dm, 1, 1, 1));
  check(DMDASetDof(dm, 1));
  check(DMDASetStencilWidth(dm, 0));
  try {
    together(comm, [&] {
      check(DMSetFromOptions(dm));
      // After the options, since those in the environment could change the sizes behind our back.
      check(DMDASetSizes(dm, mesh.cells[0], mesh.cells[1], mesh.cells[2]));
      check(DMSetUp(dm));
    });
  } catch (const Error& error) {
    refuse_ranks(comm, least_cells, error.what());
  }

  std::array<PetscInt, max_dimension> ranks{};
  std::array<PetscInt, max_dimension> first{};
  std::array<PetscInt, max_dimension> count{};
  std::array<const PetscInt*, max_dimension> widths{};
  check(DMDAGetInfo(dm, nullptr, nullptr, nullptr, nullptr, &ranks[0], &ranks[1], &ranks[2],
                    nullptr, nullptr, nullptr, nullptr, nullptr, nullptr));
  check(DMDAGetCorners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2]));
  check(DMDAGetOwnershipRanges(dm, &widths[0], &widths[1], &widths[2]));
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    ranks_[axis] = static_cast<int>(ranks[axis]);
    patch_.lo[axis] = static_cast<int>(first[axis]);
    patch_.hi[axis] = static_cast<int>(first[axis] + count[axis]);
    const int thinnest =
        static_cast<int>(*std::min_element(widths[axis], widths[axis] + ranks[axis]));
    if (thinnest < least_cells) {
      refuse_ranks(comm, least_cells,
                   fmt::format("some would have {} along {}", thinnest, axis_names[axis]));
    }
    if (ranks_[axis] > 1 || mesh.periodic[axis]) thinnest_ = std::min(thinnest_, thinnest);
  }
}

// A DMDA numbers its ranks as it does its cells, x first.
std::optional<int> Partition::neighbour(const Index& direction) const {
  const int rank = rank_of(comm_);
  Index place{rank % ranks_[0], rank / ranks_[0] % ranks_[1], rank / (ranks_[0] * ranks_[1])};
  for (int axis = 0; axis < max_dimension; ++axis) {
    place[axis] += direction[axis];
    if (mesh_.periodic[axis]) place[axis] = (place[axis] + ranks_[axis]) % ranks_[axis];
    if (place[axis] < 0 || place[axis] >= ranks_[axis]) return {};
  }
  return Box{.lo = {0, 0, 0}, .hi = ranks_}.offset(place);
}

}  // namespace pide
