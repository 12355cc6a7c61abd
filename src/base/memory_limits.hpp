#pragma once

#include <filesystem>
#include <vector>

namespace pide {

/// A limit on the memory of all the processes in a control group.
struct MemoryLimit {
  std::filesystem::path group;
  double bytes;
};

/// Those of this process's control group and of all that enclose it, in cgroup v1 or v2: Slurm
/// nests task, step and job. `root` is where /proc and /sys are.
[[nodiscard]] std::vector<MemoryLimit> cgroup_limits(const std::filesystem::path& root = "/");

/// The most bytes that this process has held; 0 if the system does not say.
[[nodiscard]] double peak_memory();

}  // namespace pide
