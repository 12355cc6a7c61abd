#include <gtest/gtest.h>

#include <random>

#include "analysis/bounded_formula.hpp"
#include "analysis/rates.hpp"
#include "problems.hpp"

namespace pide {
namespace {

Problem with_source(const std::string& source, const std::vector<int>& cells = {50}) {
  Description description = on_grid(cells);
  description.source = text(source);
  return parse_problem(description);
}

Bound slope_of(const std::string& source, const Interval& range,
               const std::vector<int>& cells = {50}) {
  const Problem problem = with_source(source, cells);
  return BoundedSlope(problem, problem.source[0], 0).over(region_of(problem, {range}, {0, 1}));
}

// Smooth, and with u, x and t several times over.
std::string random_smooth(std::mt19937& random, int depth) {
  if (depth == 0) return std::array{"u", "u", "u", "x", "t", "0.7"}[random() % 6];
  const std::string a = "(" + random_smooth(random, depth - 1) + ")";
  const std::string b = "(" + random_smooth(random, depth - 1) + ")";
  return std::array{
      a + "+" + b,        a + "-" + b,         a + "*" + b,           a + "/(1 + " + b + "^2)",
      "sin(3*" + a + ")", "exp(-" + a + "^2)", "tanh(" + a + ")*" + b}[random() % 7];
}

TEST(Bounds, EncloseSampledValuesAndSlopesAndStayCloseToThem) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> fraction(0, 1);
  for (int trial = 0; trial < 150; ++trial) {
    const std::string source = "u + " + random_smooth(random, 3);
    const Problem problem = with_source(source);
    const Interval range{-2 * fraction(random), 2 * fraction(random)};
    const Region region = region_of(problem, {range}, {0, 1});
    BoundedFormula formula(problem, problem.graph, problem.source[0]);
    const Bound values = formula.over(region, {.of_width = 0.01, .most_splits = 500});
    const Bound slopes = BoundedSlope(problem, problem.source[0], 0).over(region);

    Interval seen;
    Interval secants;
    for (int sample = 0; sample < 1000; ++sample) {
      Region point;
      for (int slot = 0; slot <= problem.time_slot(); ++slot)
        point.push_back(
            point_in(problem, region, std::clamp(1.2 * fraction(random) - 0.1, 0.0, 1.0))[slot]);
      const double here = formula.at(point);
      const double step = point[0].lo < range.middle() ? 1e-6 : -1e-6;
      point[0] = {point[0].lo + step, point[0].lo + step};
      seen.include(here);
      secants.include((formula.at(point) - here) / step);
    }
    EXPECT_TRUE(values.outer.contains(seen)) << source;
    EXPECT_LT(secants.overhang(slopes.outer), 1e-5) << source;
    EXPECT_LT(slopes.outer.magnitude(), 1.15 * slopes.attained.magnitude()) << source;
  }
}

TEST(Bounds, SeeOneCellOfAMillion) {
  const Bound found =
      slope_of("u * (1 + 8*exp(-((x - 0.3125)^2 + (y - 0.7005)^2) / 1e-8))", {0, 1}, {1000, 1000});
  EXPECT_NEAR(found.outer.hi, 9, 1e-9);
}

TEST(Bounds, PassOverWhatLiesBetweenCells) {
  EXPECT_EQ(slope_of("u * (1 + 8*(abs(x - 0.5) < 0.005))", {0, 1}).outer, (Interval{1, 1}));
}

TEST(Bounds, TakeSecantsWhereASlopeIsInfinite) {
  EXPECT_NEAR(slope_of("sqrt(u)", {0, 1}).outer.hi, std::sqrt(512), 1e-9);
  EXPECT_NEAR(slope_of("sqrt(u + 1e-14)", {0, 1}).outer.hi, std::sqrt(512), 1e-3);
  EXPECT_NEAR(slope_of("-3*(u > 0.3)", {0, 1}).outer.lo, -3 * 512, 1e-9);
}

TEST(Bounds, AreNotRaisedByKinks) {
  for (const char* source : {"if(u < 0.3, 2*u, 0.3 + u)", "2*min(u, 0.3) - min(u, 0.3) + u"}) {
    const Interval found = slope_of(source, {0, 1}).outer;
    EXPECT_NEAR(found.lo, 1, 1e-9) << source;
    EXPECT_NEAR(found.hi, 2, 1e-9) << source;
  }
}

TEST(Bounds, FindTheExtremesOfAMonotoneFormulaWithNoSplit) {
  const Problem problem = with_source("exp(u) - 3*t");
  const Bound found = BoundedFormula(problem, problem.graph, problem.source[0])
                          .over(region_of(problem, {{0, 1}}, {0, 1}), {.most_splits = 1});
  EXPECT_EQ(found.attained, (Interval{-2, std::exp(1)}));
  EXPECT_EQ(found.outer, found.attained);
}

TEST(Bounds, CutAtAThresholdAndMissNeitherSideOfIt) {
  for (const char* source : {"if(u > 1e-9, 1/u, -7)", "if(1e-9 <= u, 1/u, -7)"}) {
    const Problem problem = with_source(source);
    const Bound found = BoundedFormula(problem, problem.graph, problem.source[0])
                            .over(region_of(problem, {{0, 1}}, {0, 1}), {.most_splits = 2});
    EXPECT_NEAR(found.extreme.hi, 1e9, 1e-3) << source;
    EXPECT_EQ(found.extreme.lo, -7) << source;
  }
  const Problem spike = with_source("5*(u >= 0.3)*(u <= 0.3)");
  EXPECT_EQ(BoundedFormula(spike, spike.graph, spike.source[0])
                .over(region_of(spike, {{0, 1}}, {0, 1}), {.most_splits = 9})
                .attained,
            (Interval{0, 5}));
}

TEST(Bounds, FollowEachVariableAndGlobalThatChanges) {
  Description description = on_grid({50});
  description.source = text("exp(t) + c*u");
  description.odes.push_back({"c", text("1 from 2")});
  const Problem problem = parse_problem(description);
  BoundedFormula formula(problem, problem.graph, problem.source[0]);
  for (const auto& [u, t, c] : {std::array{1.0, 0.0, 2.0}, {3, 0, 2}, {3, 1, 2}, {3, 1, 5}}) {
    problem.driving[0]->value = c;
    EXPECT_DOUBLE_EQ(formula.at(region_of(problem, {{u, u}}, {t, t})), std::exp(t) + c * u);
  }
}

TEST(Rates, HaveNoGlobalThatOnlySupplies) {
  const auto count = [](const std::string& source, const std::string& boundary) {
    Description description = on_grid({50}, boundary);
    description.diffusion = text("u");
    description.source = text(source);
    description.odes.push_back({"c", text("1 from 2")});
    return globals_in_rates(parse_problem(description)).size();
  };
  EXPECT_EQ(count("c*x", "flux: c"), 0);
  EXPECT_EQ(count("c*u", "wall"), 1);
  EXPECT_EQ(count("0", "flux: c*u"), 1);
  EXPECT_EQ(count("0", "dirichlet: c"), 1);
}

TEST(FirstChange, EndsWhereEnclosuresAlwaysRaiseTheAlarm) {
  int looks = 0;
  const auto piece = first_change(0, 1, 0,
                                  {[&](const Interval& /*piece*/) { return ++looks > 0; },
                                   [](double /*near*/, double far) { return far >= 0.7; }});
  EXPECT_EQ(piece.value().second, 0.7);
  EXPECT_LT(looks, 100'000);
}

}  // namespace
}  // namespace pide
