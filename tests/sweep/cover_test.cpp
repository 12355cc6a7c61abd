#include "sweep/cover.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace pide {
namespace {

std::ptrdiff_t size_of(const std::vector<Box>& boxes) {
  std::ptrdiff_t sum = 0;
  for (const Box& box : boxes) sum += box.size();
  return sum;
}

TEST(Cover, HasEachCellOnceAndSweepsAllThatAreInside) {
  std::mt19937 random(1);
  const auto up_to = [&](int most) { return static_cast<int>(random() % most); };
  for (int trial = 0; trial < 60; ++trial) {
    const int dimension = 1 + trial % 3;
    Box tile;
    Index centre{};
    for (int axis = 0; axis < dimension; ++axis) {
      tile.lo[axis] = up_to(20);
      tile.hi[axis] = tile.lo[axis] + 3 + up_to(dimension < 3 ? 200 : 40);
      centre[axis] = tile.lo[axis] + up_to(tile.extent(axis));
    }
    const int radius = up_to(60);
    const auto is_inside = [&](const Index& cell) {
      return std::abs(std::hypot(cell[0] - centre[0], cell[1] - centre[1], cell[2] - centre[2]) -
                      radius) < 3;
    };
    const auto [swept, blank] = cover_of(tile, dimension, is_inside);
    std::vector<int> visits(tile.size());
    for (const Box& box : swept) {
      for (int axis = 0; axis < dimension; ++axis) EXPECT_GE(box.extent(axis), 3);
      EXPECT_EQ((box.lo[0] - tile.lo[0]) % 8, 0);
      box.for_each_cell([&](const Index& cell) { ++visits.at(tile.offset(cell)); });
    }
    for (const Box& box : blank)
      box.for_each_cell(
          [&](const Index& cell) { visits.at(tile.offset(cell)) += is_inside(cell) ? 9 : 1; });
    EXPECT_EQ(visits, std::vector(tile.size(), 1));
  }
}

TEST(Cover, FollowsAThinShape) {
  const Box tile{{0, 0, 0}, {512, 512, 1}};
  const auto diagonal = [](const Index& cell) { return std::abs(cell[0] - cell[1]) < 8; };
  EXPECT_LT(size_of(cover_of(tile, 2, diagonal).swept), tile.size() / 6);
  const auto all_but_a_hole = [](const Index& cell) {
    return std::hypot(cell[0] - 99, cell[1] - 99) > 20;
  };
  EXPECT_EQ(cover_of(tile, 2, all_but_a_hole).swept, std::vector{tile});
}

}  // namespace
}  // namespace pide
