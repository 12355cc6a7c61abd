#pragma once

#include <petscvec.h>

#include <deque>

#include "base/aligned.hpp"
#include "grid/petsc.hpp"
#include "kinetic/row_kernels.hpp"

namespace pide {

/// Makes Vecs whose VecWAXPY and VecMAXPY run on our SIMD loops, as do those of their duplicates.
/// A packaged PETSc has scalar loops there, which take as long as half of a burst.
class Vectors {
 public:
  Vectors(MPI_Comm comm, Isa isa);

  /// Collective. A Vec over `values`. It and its duplicates must not outlive this object.
  [[nodiscard]] OwnedVec wrap(AlignedArray& values);

 private:
  [[nodiscard]] static Vectors& owner(Vec vec);
  static PetscErrorCode duplicate(Vec vec, Vec* copy);
  static PetscErrorCode waxpy(Vec w, double alpha, Vec x, Vec y);
  static PetscErrorCode maxpy(Vec y, PetscInt count, const double* alpha, Vec* x);
  /// result = start + Σ weight_i x_i
  static PetscErrorCode combine(Vec result, Vec start, int count, const double* weights,
                                const Vec* x);

  MPI_Comm comm_;
  RowKernels kernels_;
  Owned<PetscContainer, PetscContainerDestroy> self_;
  std::deque<AlignedArray> duplicates_;
};

}  // namespace pide
