// Whether a run fits the machine and PETSc's indices, told before anything large is allocated.
#pragma once

#include <mpi.h>

#include <optional>
#include <string>

#include "grid/partition.hpp"
#include "io/case/settings.hpp"

namespace pide {

/// An estimate of a run's peak memory over all ranks, for a state of `parts` values per field,
/// while it takes the steps of an integrator.
[[nodiscard]] double bytes_needed(const Settings& settings, const Problem& problem,
                                  const Partition& partition, int parts, Stepping stepping);

/// Collective. Refuses a grid that this job cannot hold. A dry run holds less, and the real job may
/// have more nodes, so there it returns what a real one would lack.
[[nodiscard]] std::optional<std::string> check_memory(MPI_Comm comm, const Settings& settings,
                                                      const Problem& problem,
                                                      const Partition& partition, int parts);

/// Collective. About the most cells that this job could hold.
[[nodiscard]] double most_cells(MPI_Comm comm, const Settings& settings, const Problem& problem,
                                const Partition& partition, int parts);

/// Collective. Rules out the choice of implicit steps if this job has no room for them.
void limit_choice_to_memory(MPI_Comm comm, const Problem& problem, const Partition& partition,
                            Settings& settings);

/// As "1.2 GB".
[[nodiscard]] std::string describe_bytes(double bytes);

}  // namespace pide
