#include "io/case/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "base/fail.hpp"
#include "base/memory_limits.hpp"
#include "control/linear_method.hpp"
#include "grid/collective.hpp"
#include "grid/options_database.hpp"
#include "grid/petsc.hpp"
#include "kinetic/coefficients.hpp"
#include "time/chebyshev.hpp"
#include "time/gear.hpp"
#include "time/runge_kutta.hpp"

namespace pide {
namespace {

// Measured on each cell: the DMDA's index lists, and those that put patches in the file's order.
// The latter take up to a value more on a busy node.
constexpr double dmda_bytes = 7 * sizeof(PetscInt);
constexpr double dmda_set_up_bytes = 11 * sizeof(PetscInt);
constexpr double reordering_bytes = 5 * sizeof(PetscInt) + 3 * sizeof(double);
constexpr int field_copies = 2;       // In State.
constexpr int gear_vectors = 32;      // Of the integrator, Newton's method and a checkpoint.
constexpr int implicit_vectors = 50;  // The same for arkimex, which a run may also choose.
constexpr double block_bytes = 48;    // For each pair of fields, in the matrix of the source.
constexpr int lists_of_x = 5;         // Of the cell centres; in 1D each is as long as a field.
constexpr int shape_values = 6;       // Of each field: fractions, hosts, passages and supply.
// Measured on a disc and a ball. An edge is taken to be as large as the sides of the box.
constexpr std::array<double, max_dimension> cut_cell_bytes{0, 2e3, 4e3};

// The least over the ranks of a share of the node, a share of each control group, and ulimit.
double memory_per_rank(MPI_Comm comm) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  double memory = static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                  static_cast<double>(sysconf(_SC_PAGESIZE)) / size_of(node);
  const std::vector<MemoryLimit> limits = cgroup_limits();
  std::vector<std::uint64_t> groups;
  groups.reserve(limits.size());
  for (const MemoryLimit& limit : limits) groups.push_back(hash_value(limit.group));
  const std::vector<std::uint64_t> memberships = all_gather(node, groups);
  MPI_Comm_free(&node);
  for (std::size_t i = 0; i < limits.size(); ++i) {
    const auto sharers = static_cast<double>(std::ranges::count(memberships, groups[i]));
    memory = std::min(memory, limits[i].bytes / sharers);
  }
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0)
      memory = std::min(memory, static_cast<double>(limit.rlim_cur));
  }
  MPI_Allreduce(MPI_IN_PLACE, &memory, 1, MPI_DOUBLE, MPI_MIN, comm);
  return memory;
}

int runge_kutta_stages() {
  Owned<TS, TSDestroy> ts;
  check(TSCreate(PETSC_COMM_SELF, ts.out()));
  check(TSSetType(ts, TSRK));
  const std::string type = petsc_option("-ts_rk_type").value_or("");
  if (!type.empty()) check(TSRKSetType(ts, type.c_str()));
  PetscInt stages = 0;
  check(TSRKGetTableau(ts, &stages, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr));
  return static_cast<int>(stages);
}

int work_vectors(const TimeSettings& time, Stepping stepping) {
  if (time.ts_type == ts_gear) return gear_vectors;
  if (stepping == Stepping::implicit || stepping == Stepping::split_source) return implicit_vectors;
  if (stepping == Stepping::chebyshev) return chebyshev_work_vectors;
  // Each stage of PETSc's keeps a state and a slope, and its adaptor a state and the tolerances.
  if (time.ts_type == TSRK) return 2 * runge_kutta_stages() + 2;
  if (time.ts_type == TSSSP) return 3;
  if (time.ts_type != ts_projective) return 1;
  return runge_kutta_work_vectors(time.outer);
}

// Of each field, in StoredState and what uses it.
int storage_copies(Stepping stepping, int parts) {
  return stepping == Stepping::implicit ? 16 : 3 + (parts > 1 ? 3 * parts : 1);
}

std::optional<std::string> index_overflow(double cells, int components) {
  if (cells * components <= static_cast<double>(PETSC_MAX_INT)) return {};
  return fmt::format(
      "{:.3g} cells with {} value(s) each are more than this PETSc's {}-bit indices can count; use "
      "a coarser grid, or a PETSc built with --with-64-bit-indices",
      cells, components, 8 * sizeof(PetscInt));
}

}  // namespace

double bytes_needed(const Settings& settings, const Problem& problem, const Partition& partition,
                    int parts, Stepping stepping) {
  const int kept_by_ts = PETSC_VERSION_GE(3, 21, 0) ? 1 : 0;  // TSStep's copy of the state.
  // A burst of several sweeps needs a state between them; a step without bursts, one to go back to.
  const int spare = parts > 1 ? 1 : 0;
  const int kept_stage = problem.uses_fields(problem.source) ? 1 : 0;  // For the error estimate.
  const int surveyed = settings.method.dt ? 0 : 2;  // A padded copy, and the initial data.
  const int per_field = parts * (1 + work_vectors(settings.time, stepping) + kept_by_ts + spare) +
                        field_copies + kept_stage + surveyed +
                        (problem.has_conductivity() ? problem.mesh.dimension : 0) +
                        (problem.observes() ? 1 : 0) + (problem.has_parabolic_flux() ? 1 : 0) +
                        (problem.has_storage() ? storage_copies(stepping, parts) : 0);
  const int offers = problem.bounds.empty() && !settings.method.proves_bounds() ? 0 : 1;
  const int media =
      settings.method.model == ModelKind::local ? Media(problem, 0).end_component() : 0;
  const int values = per_field * problem.field_count() + offers + media +
                     static_cast<int>(tabulated_terms_of(problem).size() + problem.derived.size() +
                                      settings.data_files.size()) +
                     (problem.mesh.dimension == 1 ? lists_of_x : 0);
  const double writing = 2 * sizeof(double) + (partition.contiguous ? 0 : reordering_bytes);
  const int ranks = partition.ranks[0] * partition.ranks[1] * partition.ranks[2];
  const int blocks =
      stepping == Stepping::split_source ? problem.field_count() * problem.field_count() : 0;
  const double matrices = stepping == Stepping::implicit
                              ? linear_solver_bytes(problem, ranks, sizeof(PetscInt))
                              : block_bytes * blocks;
  const auto frames = settings.output.keeps_frames ? settings.output.frame_times.size() + 1 : 0;
  const double kept =
      static_cast<double>(frames * (problem.fields.size() + problem.derived.size()));
  double shape = 0;
  for (int axis = 0; problem.has_edge && axis < problem.mesh.dimension; ++axis)
    shape += 2 * cut_cell_bytes[problem.mesh.dimension - 1] / problem.mesh.cells[axis];
  if (problem.has_edge) shape = problem.field_count() * (shape + shape_values * sizeof(double));
  return problem.mesh.cell_count() * (shape + matrices + sizeof(double) * (values + kept * ranks) +
                                      dmda_bytes + (settings.output.folder ? writing : 0));
}

std::optional<std::string> check_memory(MPI_Comm comm, const Settings& settings,
                                        const Problem& problem, const Partition& partition,
                                        int parts) {
  const double cells = problem.mesh.cell_count();
  const double memory = memory_per_rank(comm);
  const auto lack = [&](int components, double bytes) -> std::optional<std::string> {
    if (auto too_many = index_overflow(cells, components)) return too_many;
    const double needed = bytes / size_of(comm);
    if (needed <= memory) return {};
    return fmt::format(
        "{:.3g} cells need {} of memory on each rank, which has {}; use more nodes{}{}", cells,
        describe_bytes(needed), describe_bytes(memory),
        parts > 1 ? ", a coarser grid, or -kinetic_epsilon 0" : " or a coarser grid",
        settings.output.keeps_frames ? "; or keep fewer frames in memory, or none" : "");
  };
  const int fields = problem.field_count();
  auto lacking =
      lack(parts * fields,
           bytes_needed(settings, problem, partition, parts,
                        settings.time.steady ? Stepping::implicit : settings.method.stepping));
  const double dry_bytes = dmda_set_up_bytes + (1.0 + field_copies) * sizeof(double) * fields;
  if (lacking && (!settings.dry_run || lack(fields, cells * dry_bytes))) refuse("{}", *lacking);
  return lacking;
}

double most_cells(MPI_Comm comm, const Settings& settings, const Problem& problem,
                  const Partition& partition, int parts) {
  const double bytes =
      bytes_needed(settings, problem, partition, parts,
                   settings.time.steady ? Stepping::implicit : settings.method.stepping);
  return std::min(problem.mesh.cell_count() * size_of(comm) * memory_per_rank(comm) / bytes,
                  static_cast<double>(PETSC_MAX_INT) / (parts * problem.field_count()));
}

void limit_choice_to_memory(MPI_Comm comm, const Problem& problem, const Partition& partition,
                            Settings& settings) {
  Method& method = settings.method;
  if (!method.may_change || !method.may_be_implicit || settings.time.steady) return;
  method.may_be_implicit = bytes_needed(settings, problem, partition, 1, Stepping::implicit) <=
                           size_of(comm) * memory_per_rank(comm);
}

std::string describe_bytes(double bytes) {
  for (const char* unit : {"kB", "MB", "GB"}) {
    bytes /= 1000;
    if (bytes < 999) return fmt::format("{:.3g} {}", bytes, unit);
  }
  return fmt::format("{:.3g} TB", bytes / 1000);
}

}  // namespace pide
