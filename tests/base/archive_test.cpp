#include "base/archive.hpp"

#include <gtest/gtest.h>

#include <cstdint>
#include <vector>

namespace pide {
namespace {

struct Members {
  double cap = 0;
  std::int64_t steps = 0;
  bool continues = false;
  std::vector<double> scales{};
  std::vector<Interval> ranges{};

  void keep(const Archive& archive) {
    archive("cap", cap);
    archive("steps", steps);
    archive("continues", continues);
    archive("scales", scales);
    archive("ranges", ranges);
  }
  bool operator==(const Members&) const = default;
};

TEST(Archive, RestoresWhatItSaved) {
  const Members original{infinity, 1'000'000'000'001, true, {0.1, -3}, {{-1, 2}, {}, whole_line}};
  Members saved = original;
  Checkpoint checkpoint;
  saved.keep(Archive::saving(checkpoint));
  EXPECT_EQ(saved, original);
  Members restored;
  restored.keep(Archive::restoring(checkpoint));
  EXPECT_EQ(restored, original);
}

TEST(Archive, LeavesAloneWhatTheCheckpointLacks) {
  const Members original{0.5, 7, true, {1}, {{-1, 2}}};
  Members restored = original;
  const Checkpoint empty;
  restored.keep(Archive::restoring(empty));
  EXPECT_EQ(restored, original);
  EXPECT_FALSE(Archive::restoring(empty)("cap", restored.cap));
}

// Older checkpoints must stay readable. The maximum of (−lo, hi) over the ranks is the union.
TEST(Archive, HasAFixedLayout) {
  Checkpoint checkpoint;
  const Archive group = Archive::saving(checkpoint)["step"]["gear"];
  std::vector<Interval> ranges{{1, 2}};
  std::vector<double> past{3, 4};
  std::vector<double> none;
  group("ranges", ranges);
  group("none", none);
  group.array("past", past);
  EXPECT_EQ(checkpoint.records, (Records{{"step.gear.ranges", {-1, 2}}}));
  EXPECT_EQ(checkpoint.arrays, (Records{{"step.gear.past", {3, 4}}}));
  EXPECT_FALSE(Archive::restoring(checkpoint)("step.gear.past", none));
  EXPECT_TRUE(Archive::restoring(checkpoint).array("step.gear.past", none));
  EXPECT_EQ(none, past);
}

}  // namespace
}  // namespace pide
