#include "control/richardson.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace pide {
namespace {

TEST(Richardson, FindsAPowerLawOnAnyThreeGrids) {
  for (const Widths& h : {Widths{1, 2, 4}, Widths{1, 1.5, 6}, Widths{1, 4, 8}}) {
    for (const double p : {0.5, 1.7, 4.0}) {
      const auto at = [&](int k) { return 7 - 0.01 * std::pow(h[k], p); };
      const Estimate found = extrapolate_number(h, {at(0), at(1), at(2)}, 5);
      EXPECT_NEAR(found.error, 0.01, 1e-5);
      EXPECT_NEAR(found.order.value_or(0), p, 1e-3);
    }
  }
}

TEST(Richardson, BelievesNoHigherOrderThanTheSchemeHas) {
  EXPECT_NEAR(extrapolate({1, 2, 4}, {3, 300}, 2, 0).error, 1, 1e-3);
  EXPECT_NEAR(extrapolate_number({1, 2, 4}, {0, 1e-9, 12}, 2).error, 1, 1e-3);
}

TEST(Richardson, GivesTheSpreadOfGridsThatDoNotConverge) {
  const Estimate found = extrapolate({1, 2, 4}, {3, 2}, 2, 0);
  EXPECT_EQ(found.error, 5);
  EXPECT_FALSE(found.order);
}

}  // namespace
}  // namespace pide
