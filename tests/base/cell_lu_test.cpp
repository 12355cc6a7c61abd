#include "base/cell_lu.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>

namespace pide {
namespace {

// Field 1 remains. Eliminating 2 fills the entry (1, 0), and (2, 1) stays empty.
TEST(CellLu, LeavesTheSchurComplementAndRecoversTheOtherFields) {
  constexpr std::size_t cells = 300;
  constexpr std::array<std::array<int, 2>, 6> entries{
      {{0, 0}, {1, 1}, {2, 2}, {2, 0}, {1, 2}, {0, 1}}};
  std::mt19937 random(7);  // NOLINT(cert-*): the test must repeat.
  std::uniform_real_distribution<double> draw(-1, 1);
  std::vector<double> wanted(3 * cells);
  std::ranges::generate(wanted, [&] { return draw(random); });
  CellLu blocks(cells, {2, 0, 1}, 2);
  for (int round = 0; round < 2; ++round) {
    blocks.reset();
    std::vector<double> x(wanted.size());
    for (const auto [row, column] : entries) {
      std::vector<double> values(cells, row == column ? 4 : 0);
      for (std::size_t i = 0; i < cells; ++i)
        x[row * cells + i] += (values[i] += draw(random)) * wanted[column * cells + i];
      blocks.set(row, column, values.data());
    }
    blocks.factor();
    EXPECT_TRUE(blocks.entry(2, 1).empty());
    blocks.eliminate(x.data());
    for (std::size_t i = 0; i < cells; ++i) x[cells + i] /= blocks.entry(1, 1)[i];
    blocks.substitute(x.data());
    for (std::size_t i = 0; i < x.size(); ++i) ASSERT_NEAR(x[i], wanted[i], 1e-14);
  }
}

}  // namespace
}  // namespace pide
