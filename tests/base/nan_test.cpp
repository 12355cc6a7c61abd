// CMakeLists.txt asks for fast math here, as a site's flags might. pide_defaults() must undo that.
#include <gtest/gtest.h>

#include <cmath>

#include "base/interval.hpp"

namespace pide {
namespace {

TEST(FastMath, LeavesTheChecksForNan) {
  const volatile double zero = 0;
  const double ratio = zero / zero;
  EXPECT_TRUE(std::isnan(ratio));
  EXPECT_FALSE(std::isfinite(1 / zero));
}

}  // namespace
}  // namespace pide
