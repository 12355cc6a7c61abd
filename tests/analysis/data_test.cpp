#include <fmt/format.h>
#include <gtest/gtest.h>

#include <numbers>
#include <random>

#include "analysis/data_steps.hpp"
#include "analysis/time_events.hpp"
#include "formula/curve.hpp"
#include "problems.hpp"

namespace pide {
namespace {

using std::numbers::pi;

Problem forced_by(const std::string& source) {
  Description description = on_grid({10});
  description.source = text(source);
  description.functions.push_back(
      {"table", 1, formula::monotone_interpolant({0, 4000, 4000.5, 4001, 9000}, {0, 0, 1, 0, 0}),
       ""});
  description.functions.push_back(
      {"ramp", 1, formula::monotone_interpolant({7000, 7000.1}, {0, 1}), ""});
  description.functions.push_back({"shower", 1, formula::callback([](auto t, auto result) {
                                     for (std::size_t i = 0; i < result.size(); ++i)
                                       result[i] = std::abs(t[0][i] - 6543) < 1;
                                   }),
                                   ""});
  return parse_problem(description);
}

std::vector<double> events_of(const Problem& problem, const Interval& span) {
  TimeEvents events(problem, span);
  std::vector<double> times;
  for (double time = span.lo; (time = events.around(time).hi) < infinity;) times.push_back(time);
  return times;
}

TEST(TimeEvents, AreExact) {
  EXPECT_EQ(events_of(forced_by("(t >= 0.1) * u + floor(t)"), {0, 2.5}),
            (std::vector{0.1, 1.0, 2.0}));
  EXPECT_TRUE(events_of(forced_by("(x < t) + (u < t)"), {0, 1}).empty());
}

TEST(TimeEvents, AreFoundHoweverShortAPulseIs) {
  const std::vector times = events_of(forced_by("abs(t - 43210.7) < 1e-7"), {0, 1e9});
  ASSERT_EQ(times.size(), 2U);
  EXPECT_NEAR(times[1] - times[0], 2e-7, 2e-11);
  EXPECT_EQ(events_of(forced_by("sin(2*pi*t) > 1 - 1e-12"), {0, 100}).size(), 200U);
}

TEST(TimeEvents, MayBreakAnEvenPace) {
  EXPECT_EQ(events_of(forced_by("floor(t + 0.5*(t >= 3.25))"), {0, 5}),
            (std::vector{1.0, 2.0, 3.0, 3.25, 3.5, 4.5}));
}

TEST(TimeEvents, IncludeAFrontThatReachesASide) {
  EXPECT_EQ(events_of(parse_problem(on_grid({10}, "dirichlet: x <= 2*t")), {0.1, 1}),
            std::vector{0.5});
}

struct Quadrature {
  double integral = 0;
  int steps = 0;
};

// By Simpson's rule, as prk4 would, in one cell.
Quadrature integrate(const std::string& source, double end, double refinement = 1) {
  const Problem problem = forced_by(source);
  DataSteps steps(problem, {{1, 1}}, {0, end});
  BoundedFormula formula(problem, problem.graph, problem.source[0]);
  const auto at = [&](double time) {
    return formula.at(point_in(problem, region_of(problem, {{1, 1}}, {time, time})));
  };
  Quadrature found;
  for (double time = 0; time < end; ++found.steps) {
    const double dt = std::min(steps(time, end / 100, refinement), end - time);
    found.integral += dt / 6 * (at(time) + 4 * at(time + dt / 2) + at(time + dt));
    time += dt;
  }
  return found;
}

TEST(DataSteps, FollowPulsesOfAnyShapeWidthAndTime) {
  const std::vector<std::pair<std::string, double>> shapes{
      {"exp(-S^2)", std::sqrt(pi)},
      {"1/cosh(S)^2", 2},
      {"max(0, 1 - abs(S))", 1},
      {"max(0, 1 - S^2)^4", 256. / 315},
      {"sqrt(max(0, 1 - S^2))", pi / 2},
      {"exp(-abs(S))", 2},
      {"u * exp(-S^2) * cos(S)", std::sqrt(pi) * std::exp(-0.25)},
      {"1/(1 + exp(-S)) - 1/(1 + exp(1 - S))", 1}};
  std::mt19937 random(3);
  std::uniform_real_distribution<double> fraction(0, 1);
  for (const auto& [shape, area] : shapes) {
    for (int trial = 0; trial < 8; ++trial) {
      const double width = std::pow(10, -2.5 - 4 * fraction(random));
      const double centre = trial == 0 ? 0.5 : 0.2 + 0.6 * fraction(random);
      std::string source = shape;
      for (std::size_t at = 0; (at = source.find('S')) != std::string::npos;)
        source.replace(at, 1, fmt::format("((t - {})/{})", centre, width));
      const auto [integral, steps] = integrate(source, 1);
      EXPECT_NEAR(integral / (area * width), 1, 1e-4) << source;
      EXPECT_LT(steps, 2000) << source;
    }
  }
}

TEST(DataSteps, SeeASmallPulseBesideALargeOne) {
  const auto [integral, steps] =
      integrate("1e6*exp(-((t - 300)/1e-6)^2) + exp(-((t - 7000)/0.5)^2)", 1e4);
  EXPECT_NEAR(integral, 1.5 * std::sqrt(pi), 1e-4);
}

TEST(DataSteps, FollowTablesAndCallbacks) {
  EXPECT_NEAR(integrate("table(t)", 1e4).integral, 0.5, 1e-5);
  EXPECT_NEAR(integrate("ramp(t)", 1e4).integral, 2999.95, 1e-5);
  EXPECT_NEAR(integrate("shower(t)", 1e4).integral, 2, 1e-4);
}

TEST(DataSteps, FollowPulsesThatMove) {
  EXPECT_NEAR(integrate("exp(-((t - 5000 - x)/0.1)^2)", 1e4).integral, 0.1 * std::sqrt(pi), 1e-5);
  EXPECT_NEAR(integrate("abs(t - 5003 - 0.01*x) < 0.1", 1e4).integral, 0.2, 0.01);
}

TEST(DataSteps, FollowManyCuspsAndMovingJumps) {
  const double daylight = std::sqrt(pi) * std::tgamma(0.75) / std::tgamma(1.25) / (2 * pi);
  EXPECT_NEAR(integrate("sqrt(max(0, sin(2*pi*t)))", 200).integral / 200, daylight, 1e-5);
  EXPECT_NEAR(integrate("sin(2*pi*(t - x)) > 0.5", 1024).integral / 1024, 1. / 3, 0.01);
  EXPECT_NEAR(integrate("t - x - floor(t - x)", 1024).integral / 1024, 0.5, 0.01);
}

TEST(DataSteps, FollowATermWhoseSlopeOverflows) {
  const auto [integral, steps] = integrate("cos(t) * (1 - 1/(1 + exp((t - 1)/1e-4)))", 3000);
  EXPECT_NEAR(integral, std::sin(3000) - std::sin(1), 1e-4);
  EXPECT_LT(steps, 100'000);
}

TEST(DataSteps, FollowATermThatTheFieldsHaveYetToSwitchOn) {
  EXPECT_GT(integrate("(u > 5) * t * exp(-((t - 0.4)/1e-6)^2)", 1).steps, 150);
}

TEST(DataSteps, AreShortOnlyWhereTheDataAreFast) {
  EXPECT_NEAR(integrate("sin(2*pi*t)", 100).steps, 100 * 50, 500);
  EXPECT_NEAR(integrate("sin(2*pi*t)", 100, 0.5).steps, 100 * 100, 1000);
  EXPECT_LE(integrate("t + t^2 * x", 1).steps, 101);
  const auto [integral, steps] = integrate("sqrt(t)", 1);
  EXPECT_NEAR(integral, 2. / 3, 1e-6);
  EXPECT_LT(steps, 200);
}

}  // namespace
}  // namespace pide
