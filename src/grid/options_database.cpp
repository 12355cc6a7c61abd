#include "grid/options_database.hpp"

#include <array>

#include "grid/petsc.hpp"

namespace pide {

std::optional<std::string> petsc_option(const char* key) {
  std::array<char, PETSC_MAX_PATH_LEN> value{};
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetString(nullptr, nullptr, key, value.data(), value.size(), &given));
  return given == PETSC_TRUE ? std::optional<std::string>(value.data()) : std::nullopt;
}

void set_default_option(const char* key, const char* value) {
  if (!petsc_option(key)) check(PetscOptionsSetValue(nullptr, key, value));
}

}  // namespace pide
