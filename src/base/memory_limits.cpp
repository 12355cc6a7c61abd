#include "base/memory_limits.hpp"

#include <fstream>
#include <sstream>
#include <string>

namespace pide {

// A container mounts its own group as the root, so the folders on the way up need not exist.
std::vector<MemoryLimit> cgroup_limits(const std::filesystem::path& root) {
  std::vector<MemoryLimit> limits;
  std::ifstream memberships(root / "proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {
    std::istringstream parts(line);  // hierarchy:controllers:path
    std::string controllers;
    std::string path;
    std::getline(parts.ignore(line.size(), ':'), controllers, ':');
    std::getline(parts, path);
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;

    const std::filesystem::path mount = root / "sys/fs/cgroup" / controllers;
    for (auto group = std::filesystem::path(path).relative_path();; group = group.parent_path()) {
      double bytes = 0;  // Without a limit, v2 has the word max.
      if (std::ifstream(mount / group / (unified ? "memory.max" : "memory.limit_in_bytes")) >>
          bytes)
        limits.push_back({.group = mount / group, .bytes = bytes});
      if (group.empty()) break;
    }
  }
  return limits;
}

// getrusage would include the peak of the process that started this one.
double peak_memory() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return 1024 * kilobytes;
}

}  // namespace pide
