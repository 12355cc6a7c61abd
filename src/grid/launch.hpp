// Whether this process is one that an MPI launcher has started. The launcher's variables do not
// prove it, since every descendant inherits them, and MPI ends a process that wrongly claims a
// rank.
#pragma once

#include <map>
#include <string>

namespace pide {

using Environment = std::map<std::string, std::string>;

[[nodiscard]] Environment own_environment();

/// Whether it is a rank of a job that has several.
[[nodiscard]] bool is_launched_rank();
/// Whether it is one of several tasks of srun, which may have no more to say of that.
[[nodiscard]] bool is_slurm_task();
/// Whether fork() has made it of a rank, and it has run no other program since.
[[nodiscard]] bool is_fork_of_rank();

/// Whether a variable, here, would lead MPI to look for a launcher.
[[nodiscard]] bool leads_to_launcher(const std::string& name, const Environment& environment);

}  // namespace pide
