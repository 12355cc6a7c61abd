#include "base/memory_limits.hpp"

#include <gmock/gmock.h>

#include <cstdlib>
#include <fstream>
#include <map>

namespace pide {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;

// The limits, innermost first, on a system that has these files.
std::vector<double> limits_with(const std::map<std::string, std::string>& files) {
  std::string name = fs::temp_directory_path() / "pide-XXXXXX";
  const fs::path root = mkdtemp(name.data());
  for (const auto& [path, text] : files) {
    fs::create_directories((root / path).parent_path());
    std::ofstream(root / path) << text << '\n';
  }
  std::vector<double> bytes;
  for (const MemoryLimit& limit : cgroup_limits(root)) bytes.push_back(limit.bytes);
  fs::remove_all(root);
  return bytes;
}

TEST(MemoryLimits, AreThoseOfSlurmsNestedGroups) {
  EXPECT_THAT(limits_with({{"proc/self/cgroup", "0::/slurm/job_7/step_0/task_1"},
                           {"sys/fs/cgroup/slurm/job_7/step_0/task_1/memory.max", "max"},
                           {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "3000"},
                           {"sys/fs/cgroup/slurm/job_7/memory.max", "2000"},
                           {"sys/fs/cgroup/slurm/job_8/memory.max", "1"}}),
              ElementsAre(3000, 2000));
}

TEST(MemoryLimits, AreFoundInVersionOne) {
  EXPECT_THAT(limits_with({{"proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/job_7/step_0"},
                           {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1"},
                           {"sys/fs/cgroup/memory/job_7/memory.limit_in_bytes", "2000"}}),
              ElementsAre(2000));
}

TEST(MemoryLimits, OfAContainerAreAtTheRoot) {
  EXPECT_THAT(
      limits_with({{"proc/self/cgroup", "0::/docker/abc"}, {"sys/fs/cgroup/memory.max", "9"}}),
      ElementsAre(9));
  EXPECT_THAT(limits_with({}), ElementsAre());
}

}  // namespace
}  // namespace pide
