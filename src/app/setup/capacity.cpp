#include "app/setup/capacity.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "grid/collective.hpp"

namespace pide {
namespace {

// What this rank may use: its share of the node or of the job's control group, within ulimit -v.
double memory_per_rank(MPI_Comm comm) {
  double memory =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    double limit = 0;
    if (std::ifstream(path) >> limit) memory = std::min(memory, limit);
  }
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  memory /= size_of(node);
  MPI_Comm_free(&node);
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0)
    memory = std::min(memory, static_cast<double>(limit.rlim_cur));
  MPI_Allreduce(MPI_IN_PLACE, &memory, 1, MPI_DOUBLE, MPI_MIN, comm);
  return memory;
}

int work_vectors(const Settings& settings) {
  switch (settings.method.integrator) {
    case Integrator::projective: return std::max(2, settings.method.order);
    case Integrator::chebyshev: return 6;
    case Integrator::imex: return 2;
    case Integrator::direct: break;
  }
  return 2 * settings.method.order + 2;
}

}  // namespace

double bytes_per_cell(const Settings& settings, const Problem& problem, int parts) {
  const int dimension = problem.mesh.dimension;
  const int between_sweeps = dimension == 3 && parts > 1 ? 1 : 0;
  const int last_good = 1;
  const int per_field = parts * (1 + work_vectors(settings) + between_sweeps) + last_good +
                        (problem.conductivity.empty() ? 0 : dimension) +
                        (problem.bounds.empty() ? 0 : 1);
  return static_cast<double>(sizeof(double)) * per_field * problem.field_count();
}

std::optional<std::string> lack_of_capacity(MPI_Comm comm, const Mesh& mesh, int components,
                                            double bytes) {
  const double cells = cell_count(mesh);
  if (cells * components > static_cast<double>(PETSC_MAX_INT)) {
    return fmt::format(
        "{:.3g} cells with {} value(s) each are more than this PETSc's {}-bit indices can count; "
        "use a "
        "coarser grid, or a PETSc built with --with-64-bit-indices",
        cells, components, 8 * sizeof(PetscInt));
  }
  const double needed = bytes * cells / size_of(comm);
  const double memory = memory_per_rank(comm);
  if (needed <= memory) return {};
  return fmt::format(
      "{:.3g} cells need {} of memory on each rank, which has {}; use more nodes, a coarser grid, "
      "or "
      "-kinetic_epsilon 0",
      cells, describe_bytes(needed), describe_bytes(memory));
}

double cell_count(const Mesh& mesh) {
  return static_cast<double>(mesh.cells[0]) * mesh.cells[1] * mesh.cells[2];
}

std::string describe_bytes(double bytes) {
  for (const char* unit : {"kB", "MB", "GB"}) {
    bytes /= 1000;
    if (bytes < 999) return fmt::format("{:.3g} {}", bytes, unit);
  }
  return fmt::format("{:.3g} TB", bytes / 1000);
}

}  // namespace pide
