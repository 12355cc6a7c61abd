#include "grid/vectors.hpp"

// The table of a Vec's operations has no public setter for these.
#include <petsc/private/vecimpl.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/flush_to_zero.hpp"

namespace pide {
namespace {

constexpr const char* owner_key = "pide::Vectors";
constexpr int most_terms = 8;

}  // namespace

Vectors::Vectors(MPI_Comm comm, Isa isa) : comm_(comm), kernels_(row_kernels(isa)) {
  check(PetscContainerCreate(comm, self_.out()));
  check(PetscContainerSetPointer(self_, this));
}

OwnedVec Vectors::wrap(AlignedArray& values) {
  OwnedVec owned;
  check(VecCreateMPIWithArray(comm_, 1, static_cast<PetscInt>(values.size()), PETSC_DECIDE,
                              values.data(), owned.out()));
  Vec vec = owned;
  check(PetscObjectCompose(reinterpret_cast<PetscObject>(vec), owner_key,
                           reinterpret_cast<PetscObject>(static_cast<PetscContainer>(self_))));
  vec->ops->duplicate = duplicate;
  vec->ops->duplicatevecs = [](Vec original, PetscInt count, Vec** copies) {
    PetscCall(PetscMalloc1(count, copies));
    for (PetscInt i = 0; i < count; ++i) PetscCall(duplicate(original, *copies + i));
    return PetscErrorCode{};
  };
  vec->ops->waxpy = waxpy;
  vec->ops->maxpy = maxpy;
  return owned;
}

Vectors& Vectors::owner(Vec vec) {
  PetscObject container = nullptr;
  void* vectors = nullptr;
  static_cast<void>(PetscObjectQuery(reinterpret_cast<PetscObject>(vec), owner_key, &container));
  static_cast<void>(
      PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &vectors));
  return *static_cast<Vectors*>(vectors);
}

PetscErrorCode Vectors::duplicate(Vec vec, Vec* copy) {
  PetscInt size = 0;
  PetscCall(VecGetLocalSize(vec, &size));
  try {
    Vectors& vectors = owner(vec);
    OwnedVec owned = vectors.wrap(vectors.duplicates_.emplace_back(size));
    *copy = std::exchange(*owned.out(), nullptr);
  } catch (const std::exception&) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory; use a coarser grid or more nodes");
  }
  return PetscErrorCode{};
}

PetscErrorCode Vectors::waxpy(Vec w, double alpha, Vec x, Vec y) {
  return combine(w, y, 1, &alpha, &x);
}

PetscErrorCode Vectors::maxpy(Vec y, PetscInt count, const double* alpha, Vec* x) {
  for (PetscInt first = 0; first < count; first += most_terms) {
    PetscCall(combine(y, y, static_cast<int>(std::min<PetscInt>(count - first, most_terms)),
                      alpha + first, x + first));
  }
  return PetscErrorCode{};
}

PetscErrorCode Vectors::combine(Vec result, Vec start, int count, const double* weights,
                                const Vec* x) {
  // Only these Vecs have this operation, and their arrays never move.
  const auto array_of = [](Vec vec) { return *static_cast<double**>(vec->data); };
  std::array<double*, most_terms + 2> bases{};
  std::array<RowTerm, most_terms + 1> terms{};
  for (int i = 0; i <= count; ++i) {  // The start comes last, so that it is rounded once.
    bases[i] = array_of(i < count ? x[i] : start);
    terms[i] = {.weight = i < count ? weights[i] : 1, .plus = {.slot = i}, .minus = {}};
  }
  bases[count + 1] = array_of(result);
  const RowOperation sum{.result = {.slot = count + 1}, .singles = count + 1};
  const RowKernels& kernels = owner(result).kernels_;
  [[maybe_unused]] const FlushToZero flush;
  constexpr PetscInt piece = 1 << 28;  // Rows are counted in int.
  for (PetscInt left = result->map->n; left > 0; left -= piece) {
    kernels.run(&sum, 1, terms.data(), bases.data(), static_cast<int>(std::min(left, piece)));
    for (int i = 0; left > piece && i < count + 2; ++i) bases[i] += piece;
  }
  return PetscLogFlops(2.0 * count * result->map->n);
}

}  // namespace pide
