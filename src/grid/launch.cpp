#include "grid/launch.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace pide {
namespace {

constexpr std::array rank_variables{
    "OMPI_COMM_WORLD_RANK", "PMIX_RANK",     "PMIX_NAMESPACE", "PMI_RANK", "PMI_ID",
    "ALPS_APP_PE",          "FLUX_TASK_RANK"};

void add_entry(Environment& environment, const std::string& entry) {
  const std::size_t sign = entry.find('=');
  if (sign != std::string::npos) environment.emplace(entry.substr(0, sign), entry.substr(sign + 1));
}

Environment rank_in(Environment environment) {
  std::erase_if(environment, [](const auto& entry) {
    return std::ranges::count(rank_variables, entry.first) == 0;
  });
  return environment;
}

std::string value_in(const Environment& environment, const char* name) {
  return environment.contains(name) ? environment.at(name) : "";
}

// Slurm's count may be that of a step in which another launcher runs.
bool is_one_of_one(const Environment& environment) {
  for (const char* size : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (environment.contains(size)) return environment.at(size) == "1";
  }
  return value_in(environment, "PMIX_NAMESPACE").starts_with("slurm") &&
         value_in(environment, "SLURM_STEP_NUM_TASKS") == "1";
}

/// By proc(5). One that cannot be read has no parent and no variables.
class Process {
 public:
  explicit Process(pid_t id) : folder_("/proc/" + std::to_string(id)) {
    std::string line;
    std::getline(std::ifstream(folder_ / "stat"), line);
    std::string skipped;
    std::istringstream(line.substr(line.rfind(')') + 1)) >> skipped >> parent_ >> skipped >>
        skipped >> skipped >> skipped >> flags_;
  }

  [[nodiscard]] Process parent() const { return Process(parent_); }
  [[nodiscard]] bool is_forked_only() const { return (flags_ & 0x40U) != 0; }  // PF_FORKNOEXEC

  /// As it started.
  [[nodiscard]] Environment environment() const {
    Environment found;
    std::ifstream file(folder_ / "environ");
    for (std::string entry; std::getline(file, entry, '\0');) add_entry(found, entry);
    return found;
  }
  [[nodiscard]] bool runs_our_program() const {
    std::error_code error;
    return std::filesystem::equivalent(folder_ / "exe", "/proc/self/exe", error);
  }
  [[nodiscard]] bool has_loaded_mpi() const {
    std::ifstream file(folder_ / "maps");
    for (std::string line; std::getline(file, line);) {
      if (line.find("/libmpi") != std::string::npos) return true;
    }
    return false;
  }
  [[nodiscard]] bool reads_a_terminal() const {
    std::error_code error;
    return std::filesystem::read_symlink(folder_ / "fd/0", error).string().starts_with("/dev/pts/");
  }

 private:
  std::filesystem::path folder_;
  pid_t parent_ = 0;
  unsigned flags_ = 0;
};

// A wrapper script passes its rank on. The owner of a pool keeps it, and so does the shell of
// srun --pty.
bool has_ancestor_with_rank(const Environment& environment) {
  const Environment rank = rank_in(environment);
  for (Process process(getppid()); !rank.empty() && rank_in(process.environment()) == rank;
       process = process.parent()) {
    if (process.runs_our_program() || process.has_loaded_mpi() ||
        (environment.contains("SLURM_PTY_PORT") && process.reads_a_terminal()))
      return true;
  }
  return false;
}

}  // namespace

Environment own_environment() {
  Environment found;
  for (char** entry = environ; *entry != nullptr; ++entry) add_entry(found, *entry);
  return found;
}

bool is_launched_rank() {
  const Environment environment = own_environment();
  return !rank_in(environment).empty() && !is_one_of_one(environment) &&
         !has_ancestor_with_rank(environment);
}

bool is_slurm_task() {
  const Environment environment = own_environment();
  return rank_in(environment).empty() && environment.contains("SLURM_STEP_NUM_TASKS") &&
         environment.at("SLURM_STEP_NUM_TASKS") != "1" && !environment.contains("SLURM_PTY_PORT");
}

bool is_fork_of_rank() {
  return Process(getpid()).is_forked_only() && has_ancestor_with_rank(own_environment());
}

// Without a launcher, those for its libraries are the user's own settings.
bool leads_to_launcher(const std::string& name, const Environment& environment) {
  constexpr std::array prefixes{"OMPI_APP_",
                                "OMPI_COMM_WORLD_",
                                "OMPI_MCA_ess",
                                "OMPI_MCA_orte_",
                                "OMPI_MCA_pmix",
                                "OMPI_NUM_APP_CTX",
                                "OMPI_UNIVERSE_SIZE",
                                "PMIX_",
                                "PMI_",
                                "ALPS_APP_",
                                "FLUX_"};
  return name.starts_with("SLURM_") ||
         (std::ranges::any_of(prefixes,
                              [&](const char* start) { return name.starts_with(start); }) &&
          !rank_in(environment).empty());
}

}  // namespace pide
