// Whether a run fits the machine and PETSc's indices, told before anything large is allocated.
#pragma once

#include <mpi.h>

#include <optional>
#include <string>

#include "app/setup/settings.hpp"

namespace pide {

/// An estimate of the bytes per cell, for a state of `parts` values per field.
[[nodiscard]] double bytes_per_cell(const Settings& settings, const Problem& problem, int parts);

/// Collective. What is wrong with `components` values and `bytes` on each cell, if anything.
[[nodiscard]] std::optional<std::string> lack_of_capacity(MPI_Comm comm, const Mesh& mesh,
                                                          int components, double bytes);

[[nodiscard]] double cell_count(const Mesh& mesh);

/// As "1.2 GB".
[[nodiscard]] std::string describe_bytes(double bytes);

}  // namespace pide
