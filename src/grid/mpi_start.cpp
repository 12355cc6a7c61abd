#include "grid/mpi_start.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <random>
#include <string>

#include "base/fail.hpp"
#include "grid/launch.hpp"

namespace pide {
namespace {

// Alone, Open MPI would start a daemon and probe for networks, which takes longer than many a run.
// It would also share a temporary folder with other such processes, which delete it as they end.
void configure_singleton() {
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  std::error_code error;
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path(error) /
      fmt::format("pide.{}.{:x}", getpid(), std::random_device()());
  if (!error) setenv("OMPI_MCA_orte_top_session_dir", folder.c_str(), 0);
}

bool has_ended() {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended != 0;
}

bool has_started() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0;
}

// solve() may be called from any thread, though from one at a time.
void join_job() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
}

// The environment is put back, since what is new in it would mislead an MPI program that this one
// starts.
void start_alone() {
  const Environment before = own_environment();
  for (const auto& [name, value] : before) {
    if (leads_to_launcher(name, before)) unsetenv(name.c_str());
  }
  configure_singleton();
  join_job();
  for (const auto& [name, value] : own_environment()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : before) {
    if (leads_to_launcher(name, before)) setenv(name.c_str(), value.c_str(), 1);
  }
}

}  // namespace

// An MPI that is built for Slurm needs no more than its variables; another says what it lacks.
bool start_mpi() {
  if (has_started()) return false;
  is_launched_rank() || is_slurm_task() ? join_job() : start_alone();
  return true;
}

// That other MPI would end the caller's process, so here a task of srun alone is no rank.
void require_mpi() {
  if (has_ended())
    refuse("MPI has been finalized, and cannot start again; call solve() before that");
  if (has_started()) {
    int ranks = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (ranks == 1 || !is_fork_of_rank()) return;
    refuse(
        "this process is a fork of a rank of a running MPI job, and would take that rank's "
        "messages; start workers afresh, as multiprocessing.get_context(\"spawn\") does");
  }
  is_launched_rank() ? join_job() : start_alone();
  static const pid_t owner = getpid();  // And not a child that fork() makes of it.
  static_cast<void>(std::atexit([] {
    if (getpid() == owner && !has_ended()) MPI_Finalize();
  }));
}

}  // namespace pide
