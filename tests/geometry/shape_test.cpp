#include "geometry/shape.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <map>
#include <numbers>
#include <numeric>
#include <random>

#include "geometry/interpolation.hpp"
#include "problems.hpp"

namespace pide {
namespace {

using std::numbers::pi;

/// A disc or a ball at a random place in the unit box.
class Round : public testing::TestWithParam<int> {
 protected:
  Round() {
    std::mt19937 random(GetParam());
    const auto next = [&] { return std::ldexp(random(), -32); };
    radius = 0.25 + 0.1 * next();
    std::string distance = "0";
    for (int axis = 0; axis < dimension; ++axis)
      distance += fmt::format(" + ({} - {})^2", axis_names[axis], 0.4 + 0.2 * next());
    Description description = on_grid(std::vector(dimension, dimension == 2 ? 19 : 8), "wall");
    description.initial = text("0");
    description.inside = text(fmt::format("{} < {}", distance, radius * radius));
    const Problem problem = parse_problem(description);
    shape.emplace(problem, problem.inside.front(), problem.mesh.box());
  }

  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    shape->mesh().box().for_each_cell([&](const Index& cell) {
      if (shape->has(cell)) visit(cell);
    });
  }
  [[nodiscard]] double volume_of(const Index& cell) const {
    return shape->fraction(cell) * shape->mesh().volume(cell);
  }

  int dimension = 2 + GetParam() % 2;
  double radius;
  std::optional<Shape> shape;
};

TEST_P(Round, HasItsVolume) {
  double volume = 0;
  for_each_cell([&](const Index& cell) { volume += volume_of(cell); });
  EXPECT_NEAR(volume / std::pow(radius, dimension), dimension == 2 ? pi : 4 * pi / 3, 1e-5);
}

TEST_P(Round, ClosesEachCell) {
  const double face = std::pow(shape->mesh().spacing(0), dimension - 1);
  for_each_cell([&](const Index& cell) {
    for (int axis = 0; axis < dimension; ++axis) {
      double sum = face * (shape->aperture(cell, {axis, true}).fraction -
                           shape->aperture(cell, {axis, false}).fraction);
      for (const Facet& facet : shape->facets(cell)) sum += facet.area * facet.normal[axis];
      EXPECT_NEAR(sum, 0, 1e-12 * face);
    }
  });
}

TEST_P(Round, TiesKeepWhatEntersEachCell) {
  std::map<Index, double> kept;
  for_each_cell([&](const Index& cell) {
    for (const auto& [source, weight] : shape->slope_of(cell))
      kept[source] += volume_of(cell) * weight;
  });
  for_each_cell([&](const Index& cell) { EXPECT_NEAR(kept[cell], 1, 1e-12); });
}

TEST_P(Round, FindsTheGradientOfALinearField) {
  const Position gradient{1, -2, 3};
  for_each_cell([&](const Index& cell) {
    for (int axis = 0; axis < dimension; ++axis) {
      Position way{};
      way[axis] = 1;
      double rise = 0;
      for (const auto& [other, weight] : rise_along(*shape, cell, way)) {
        const Position node = shape->node(other, cell);
        rise += weight * std::inner_product(node.begin(), node.end(), gradient.begin(), 0.0);
      }
      EXPECT_NEAR(rise, gradient[axis], 1e-6);
    }
  });
}

INSTANTIATE_TEST_SUITE_P(Seeds, Round, testing::Range(0, 6));

}  // namespace
}  // namespace pide
