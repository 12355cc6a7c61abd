// PETSc's options, as its own objects will read them.
#pragma once

#include <optional>
#include <string>

namespace pide {

/// An option's value, which is empty if it has none. Keys begin with a hyphen.
[[nodiscard]] std::optional<std::string> petsc_option(const char* key);

/// Gives an option a value unless it has one, for settings that PETSc offers no call for.
void set_default_option(const char* key, const char* value);

}  // namespace pide
