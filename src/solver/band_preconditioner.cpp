#include "solver/band_preconditioner.hpp"

#include <algorithm>

#include "base/band_lu.hpp"
#include "grid/petsc.hpp"

namespace pide {
namespace {

BandLu& factors_of(PC pc) {
  BandLu* factors = nullptr;
  check(PCShellGetContext(pc, &factors));
  return *factors;
}

void factor(PC pc) {
  Mat matrix = nullptr;
  PetscInt size = 0;
  const PetscInt* starts = nullptr;
  const PetscInt* columns = nullptr;
  const double* values = nullptr;
  PetscBool is_done = PETSC_FALSE;
  check(PCGetOperators(pc, nullptr, &matrix));
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &size, &starts, &columns, &is_done));
  check(MatSeqAIJGetArrayRead(matrix, &values));
  PetscInt reach = 0;
  for (PetscInt row = 0; row < size; ++row)
    reach = std::max({reach, row - columns[starts[row]], columns[starts[row + 1] - 1] - row});
  BandLu& factors = factors_of(pc);
  factors.reset(static_cast<int>(size), static_cast<int>(reach));
  for (int row = 0; row < size; ++row) {
    double* entries = &factors.at(row, row);
    for (PetscInt k = starts[row]; k < starts[row + 1]; ++k) entries[columns[k] - row] = values[k];
  }
  check(MatSeqAIJRestoreArrayRead(matrix, &values));
  check(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &size, &starts, &columns, &is_done));
  check(PCSetFailedReason(pc, factors.factor() ? PC_NOERROR : PC_FACTOR_NUMERIC_ZEROPIVOT));
}

}  // namespace

void set_band_lu(PC pc) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, "banded LU"));
  check(PCShellSetContext(pc, new BandLu));
  check(PCShellSetDestroy(pc, [](PC own) { return guarded([&] { delete &factors_of(own); }); }));
  check(PCShellSetSetUp(pc, [](PC own) { return guarded([&] { factor(own); }); }));
  check(PCShellSetApply(pc, [](PC own, Vec right, Vec solution) {
    return guarded([&] {
      factors_of(own).solve(Entries<const double>(right).data(), Entries<double>(solution).data());
    });
  }));
}

}  // namespace pide
