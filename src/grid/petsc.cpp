#include "grid/petsc.hpp"

#include "base/fail.hpp"

namespace pide {

void check(PetscErrorCode code) {
  if (code == 0) return;
  const char* general = nullptr;
  char* specific = nullptr;
  static_cast<void>(PetscErrorMessage(code, &general, &specific));
  const char* text = specific != nullptr && *specific != '\0' ? specific : general;
  fail(Failure::internal, "PETSc: {}", text != nullptr ? text : "unknown error");
}

}  // namespace pide
