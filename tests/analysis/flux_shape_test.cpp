#include "analysis/flux_shape.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "pide/error.hpp"
#include "problems.hpp"

namespace pide {
namespace {

using std::numbers::pi;

Problem with_flux(const std::string& flux) {
  Description description = on_grid({50});
  description.flux[0] = text(flux);
  return parse_problem(description);
}

FluxShape shape_of(const std::string& flux, const Interval& range, bool splits = false) {
  return FluxAnalysis(with_flux(flux), {0, 1}, splits).over({range})[0][0];
}

void expect_near(const Interval& found, const Interval& expected, double tolerance = 1e-4) {
  EXPECT_NEAR(found.lo, expected.lo, tolerance);
  EXPECT_NEAR(found.hi, expected.hi, tolerance);
}

TEST(FluxShape, IsEmptyForConvexAndConcaveFluxes) {
  for (const char* flux : {"u", "x*u", "u^2/2", "u^4", "abs(u)", "min(u, 1 - u)", "exp(u)*sin(9*x)",
                           "u^2 + u*(x < 0.5)", "exp(u*(1 + x))", "max(u, 0)^1.5"})
    EXPECT_EQ(shape_of(flux, {-1, 1}), FluxShape{}) << flux;
  EXPECT_EQ(shape_of("u^3", {0.1, 1}), FluxShape{});
}

TEST(FluxShape, HasTheSonicPointsInflectionsAndStretchesOfASine) {
  const FluxShape shape = shape_of("sin(u)", {1, 11.5}, true);
  EXPECT_TRUE(shape.sonic.rises_first);
  ASSERT_EQ(shape.sonic.points.size(), 4);
  for (int k = 0; const auto& [u, value] : shape.sonic.points) {
    EXPECT_NEAR(u, (k + 0.5) * pi, 1e-4);
    EXPECT_NEAR(value, k++ % 2 == 0 ? 1 : -1, 1e-9);
  }
  expect_near(shape.inflections, {pi, 3 * pi});
  expect_near(shape.rising.hull, {pi, 2 * pi});
  expect_near(shape.falling.hull, {2 * pi, 3 * pi});
  EXPECT_NEAR(shape.falling.least_width, pi, 1e-4);
  EXPECT_EQ(shape.kinks, Interval{});
}

TEST(FluxShape, FollowsAGlobal) {
  Description description = on_grid({50});
  description.flux[0] = text("(u - c)^3");
  description.odes.push_back({"c", text("1 from -1")});
  const Problem problem = parse_problem(description);
  FluxAnalysis analysis(problem, {0, 1}, false);
  EXPECT_TRUE(analysis.over({{0, 1}})[0][0].inflections.empty());
  problem.driving[0]->value = 0.75;
  EXPECT_TRUE(analysis.over({{0, 1}})[0][0].inflections.contains(0.75));
}

TEST(FluxShape, TakesBothSignsOfAFactor) {
  const FluxShape shape = shape_of("cos(9*x) * sin(u)", {1, 11});
  expect_near(shape.rising.hull, {pi, 3 * pi});
  EXPECT_EQ(shape.rising, shape.falling);
}

TEST(FluxShape, FindsANarrowBumpAndKinks) {
  expect_near(shape_of("u^2 + 1e-3*exp(-((u - 0.3137)/1e-3)^2)", {-1, 1}).inflections,
              {0.3130, 0.3144}, 1e-4);
  expect_near(shape_of("u^3 - abs(u + 0.4)", {-1, 1}).kinks, {-0.4, -0.4}, 0.04);
}

TEST(FluxShape, AssumesTheWorstOfInflectionsThatMove) {
  expect_near(shape_of("sin(u + x*u^2)", {0, 4}).kinks, {0, 4});
}

TEST(FluxShape, SplitsAFormulaOfTheFieldTimesOneOfPlaceAndTime) {
  for (const char* flux : {"u^2", "x*u*(1 - u)*t/2", "x + u^2/(1 + x)", "if(x < 0.5, 2, 1) * u^2",
                           "sin(x)*u^2 - (t + 2)*u^2"})
    EXPECT_NO_THROW(FluxAnalysis(with_flux(flux), {0, 1}, true)) << flux;
  for (const char* flux : {"u*(u + x)", "sin(u*x)", "u*(1 - u/(2 + x))", "1/(u + t)"})
    EXPECT_THROW(FluxAnalysis(with_flux(flux), {0, 1}, true), Error) << flux;
}

}  // namespace
}  // namespace pide
