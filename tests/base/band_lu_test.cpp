#include "base/band_lu.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace pide {
namespace {

TEST(BandLu, SolvesSystemsOfAnyReachAndSize) {
  std::mt19937 random(5);  // NOLINT(cert-*): the test must repeat.
  std::uniform_real_distribution<double> draw(-1, 1);
  BandLu matrix;
  for (int reach = 0; reach <= BandLu::max_reach; ++reach) {
    for (const int size : {1, 3, 40}) {
      std::vector<double> wanted(size);
      std::ranges::generate(wanted, [&] { return draw(random); });
      std::vector<double> right(size);
      matrix.reset(size, reach);
      for (int row = 0; row < size; ++row) {
        for (int column = std::max(row - reach, 0); column < std::min(row + reach + 1, size);
             ++column) {
          const double entry =
              row == column ? 2 * reach + 1 : (draw(random) > 0 ? draw(random) : 0);
          right[row] += (matrix.at(row, column) = entry) * wanted[column];
        }
      }
      ASSERT_TRUE(matrix.factor());
      matrix.solve(right.data(), right.data());
      for (int row = 0; row < size; ++row) EXPECT_NEAR(right[row], wanted[row], 1e-14);
    }
  }
}

TEST(BandLu, TellsOfAPivotOfZero) {
  BandLu matrix;
  matrix.reset(2, 1);
  matrix.at(0, 0) = matrix.at(0, 1) = matrix.at(1, 0) = matrix.at(1, 1) = 3;
  EXPECT_FALSE(matrix.factor());
}

}  // namespace
}  // namespace pide
