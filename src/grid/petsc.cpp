#include "grid/petsc.hpp"

#include <algorithm>
#include <array>
#include <exception>
#include <string>

#include "base/interleave.hpp"

namespace pide {
namespace {

std::string message_of(PetscErrorCode code) {
  const char* general = nullptr;
  std::remove_pointer_t<decltype(last_of_three(PetscErrorMessage))> specific = nullptr;
  static_cast<void>(PetscErrorMessage(code, &general, &specific));
  const char* text = specific != nullptr && *specific != '\0' ? specific : general;
  std::string message = text != nullptr ? text : "unknown error";
  std::ranges::replace(message, '\n', ' ');
  return message.starts_with("PETSc: ") ? message : "PETSc: " + message;
}

PetscErrorCode code_for(Failure failure) {
  switch (failure) {
    case Failure::bad_input: return PETSC_ERR_USER_INPUT;
    case Failure::breakdown: return PETSC_ERR_NOT_CONVERGED;
    case Failure::cannot_write: return PETSC_ERR_FILE_WRITE;
    case Failure::internal: break;
  }
  return PETSC_ERR_LIB;
}

}  // namespace

PetscFailure::PetscFailure(PetscErrorCode code)
    : Error(Failure::internal, message_of(code)), code_(code) {}

bool PetscFailure::is_misuse() const {
  constexpr std::array faults{PETSC_ERR_MEM,  PETSC_ERR_SIG,  PETSC_ERR_COR, PETSC_ERR_LIB,
                              PETSC_ERR_PLIB, PETSC_ERR_MEMC, PETSC_ERR_MPI, PETSC_ERR_ARG_CORRUPT};
  return std::ranges::count(faults, code_) == 0;
}

PetscErrorCode raise_in_petsc() noexcept {
  try {
    throw;
  } catch (const PetscFailure& error) {
    SETERRQ(PETSC_COMM_SELF, error.code(), "%s", error.what());
  } catch (const Error& error) {
    SETERRQ(PETSC_COMM_SELF, code_for(error.failure()), "%s", error.what());
  } catch (const std::exception& error) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", error.what());
  } catch (...) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "a callback threw an exception of unknown type");
  }
}

int dof_of(Vec vec) {
  PetscInt dof = 0;
  check(VecGetBlockSize(vec, &dof));
  return static_cast<int>(dof);
}

void get_component(Vec vec, int component, std::span<double> values) {
  if (values.empty()) return;
  deinterleave(Entries<const double>(vec).data() + component, dof_of(vec), {values.data()},
               std::ssize(values));
}

void set_component(Vec vec, int component, std::span<const double> values) {
  if (values.empty()) return;
  interleave({values.data()}, Entries<double>(vec).data() + component, dof_of(vec),
             std::ssize(values));
}

}  // namespace pide
