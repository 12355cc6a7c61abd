#pragma once

#include <petscsf.h>

#include <span>

#include "grid/petsc.hpp"

namespace pide {

using StarForest = Owned<PetscSF, PetscSFDestroy>;

/// Collective. A PetscSF whose leaf i is tied to root `leaves[i]`, where the ranks number their
/// `roots` in turn.
[[nodiscard]] inline StarForest make_star_forest(MPI_Comm comm, std::ptrdiff_t roots,
                                                 std::span<const PetscInt> leaves) {
  Owned<PetscLayout, PetscLayoutDestroy> layout;
  check(PetscLayoutCreateFromSizes(comm, static_cast<PetscInt>(roots), PETSC_DECIDE, 1,
                                   layout.out()));
  StarForest forest;
  check(PetscSFCreate(comm, forest.out()));
  check(PetscSFSetFromOptions(forest));
  check(PetscSFSetGraphLayout(forest, layout, static_cast<PetscInt>(leaves.size()), nullptr,
                              PETSC_COPY_VALUES, leaves.data()));
  check(PetscSFSetUp(forest));
  return forest;
}

}  // namespace pide
