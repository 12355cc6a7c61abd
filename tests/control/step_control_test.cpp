// StepControl in charge of classical Runge-Kutta steps on fields that are the same in all cells.
#include "control/step_control.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "analysis/narrow_features.hpp"
#include "analysis/preparation.hpp"
#include "problem/evaluator.hpp"
#include "problems.hpp"

namespace pide {
namespace {

using State = std::array<double, 2>;

class Reactor {
 public:
  Reactor(const std::string& source, State start, double end, Tolerances tolerances = {})
      : u(start),
        data_{{u[0], u[0]}, {u[1], u[1]}},
        problem_(prepared(problem_of(source), data_, {0, end})),
        source_(problem_, problem_.source),
        collect_(problem_, problem_.mesh.box(), alone),
        control_(problem_, problem_.mesh.box(),
                 {.method = limit_scheme(),
                  .span = {0, end},
                  .start = 0,
                  .data = data_,
                  .conductivity = {1, 1},
                  .tolerances = tolerances,
                  .embedding = EmbeddedPair::of_order(4)},
                 Exchange{}, alone),  // Nothing moves, so no ghosts are wanted.
        end_(end) {
    control_.start(u.data(), collect_(u.data(), 0, data_, {}));
  }

  /// Returns false if the control gives up.
  bool run() {
    while (time < end_) {
      const StepControl::Decision decision = step();
      if (decision == StepControl::Decision::give_up || decision == StepControl::Decision::crawl)
        return false;
      ++(decision == StepControl::Decision::accept ? steps : rejections);
    }
    return true;
  }

  State u;
  double time = 0;
  int steps = 0;
  int rejections = 0;

 private:
  static void alone(std::span<double> /*maxima*/, std::span<double> /*sums*/) {}

  static Method limit_scheme() {
    Method method;
    method.epsilon = 0;
    return method;
  }

  static Problem problem_of(const std::string& source) {
    Description description = on_grid({1});
    description.fields = text("u,v");
    description.source = text(source);
    return parse_problem(description);
  }

  StepControl::Decision step() {
    const Step plan = control_.next(end_);
    State stage = u;
    State last{};
    State result = u;
    constexpr std::array c{0.0, 0.5, 0.5, 1.0, 0.0};
    for (int s = 0; s < 4; ++s) {
      last = stage;
      const double at = std::clamp(time + c[s] * plan.dt, plan.smooth.lo, plan.smooth.hi);
      source_.run(std::array<const double*, 2>{last.data(), &last[1]}, {.time = at}, 1);
      for (const int k : {0, 1}) {
        result[k] += plan.dt * (s % 3 == 0 ? 1. / 6 : 1. / 3) * *source_[k];
        stage[k] = u[k] + c[s + 1] * plan.dt * *source_[k];
      }
    }
    const double end = control_.time_after(time + plan.dt);
    const Trial trial{{time, end},
                      u.data(),
                      result.data(),
                      plan.kept_stage ? last.data() : nullptr,
                      collect_(result.data(), end, control_.envelope().bounds().ranges, {})};
    const auto decision = control_.review(trial, {.end = time + plan.dt});
    if (decision != StepControl::Decision::accept) return decision;
    control_.follow(trial);
    u = result;
    time = end;
    return decision;
  }

  Ranges data_;
  Problem problem_;
  Evaluator source_;
  StatisticsCollector collect_;
  StepControl control_;
  double end_;
};

TEST(StepControl, MakesTheErrorProportionalToTheTolerance) {
  for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
    Reactor oscillator("v; -u", {1, 0}, 200, {.relative = tolerance});
    ASSERT_TRUE(oscillator.run());
    const double error =
        std::hypot(oscillator.u[0] - std::cos(200), oscillator.u[1] + std::sin(200));
    EXPECT_GT(error, 30 * tolerance);
    EXPECT_LT(error, 300 * tolerance);
  }
}

TEST(StepControl, StepsNearTheStabilityLimitOnceATransientHasGone) {
  Reactor exchange("2000*v - 1000*u; 1000*u - 2000*v", {3, 0}, 1);
  ASSERT_TRUE(exchange.run());
  EXPECT_NEAR(exchange.u[0], 2, 1e-12);
  EXPECT_LT(exchange.steps, 1.4 * 3000 / 2.78);
}

TEST(StepControl, FollowsGrowthFromASeed) {
  Reactor logistic("u*(1 - u); 0", {1e-12, 0}, 28);
  ASSERT_TRUE(logistic.run());
  EXPECT_NEAR(logistic.u[0], 1 / (1 + 1e12 * std::exp(-28)), 1e-4);
}

TEST(StepControl, RejectsAStepIntoRatesThatItDidNotExpect) {
  Reactor fed("1e4*v - u^3; 0", {0, 1}, 10);
  ASSERT_TRUE(fed.run());
  EXPECT_NEAR(fed.u[0], std::cbrt(1e4), 1e-9);
  EXPECT_GT(fed.rejections, 0);
}

TEST(StepControl, GivesUpWhereTheSolutionBlowsUp) {
  Reactor explosion("u^2; 0", {1, 0}, 2);
  EXPECT_FALSE(explosion.run());
  EXPECT_NEAR(explosion.time, 1, 1e-5);
}

// v = t is a clock, so u gains the area of the feature.
TEST(StepControl, MissesNoNarrowFeatureThatAFieldCrosses) {
  const std::vector<std::pair<std::string, double>> features{
      {"1e3*(abs(0.375 - v) < 1e-3)", 2},
      {"1e3*(v > 0.61)*(v < 0.612)", 2},
      {"1e4*max(0, 1 - abs(v - 0.123)/1e-4)", 1},
      {"1e3*exp(-((v - 0.777)/1e-3)^2)", std::sqrt(std::numbers::pi)},
      {"1e4/cosh((v - 0.3141)/1e-4)^2", 2},
      {"sqrt(v^2  + (v/2)^2) + 1e4/cosh((v - 0.3141)/1e-4)^2", 2 + std::sqrt(1.25) / 2},
      {"v > 0.7071", 0.2929}};
  for (const auto& [feature, area] : features) {
    Reactor reactor(feature + "; 1", {0, 0}, 1);
    ASSERT_TRUE(reactor.run()) << feature;
    EXPECT_NEAR(reactor.u[0], area, 1e-4 * area) << feature;
    EXPECT_LT(reactor.steps, 1000) << feature;
  }
}

TEST(NarrowFeatures, NeedAFormulaWithAScaleOfItsOwn) {
  const auto may_have_peak = [](const char* source) {
    Description description = on_grid({10});
    description.fields = text("u,v");
    description.source = text(std::string(source) + "; 0");
    Problem problem = parse_problem(description);
    return NarrowFeatures(problem, problem.graph, 0, 0).may_have_peak();
  };
  for (const char* plain : {"u*(1 - u)*(u - v)", "v*abs(v)/u^(7/3)", "u*sqrt(u^2 + v^2)",
                            "u*exp(-1/v)", "if(u > 1, u, 1/u)"})
    EXPECT_FALSE(may_have_peak(plain)) << plain;
  for (const char* peak : {"1/(1e-6 + u^2)", "(1e-6 + (u - v)^2)^-0.3", "exp(-u^2)",
                           "(u*(1 - u))^40", "u/sqrt(1e-9 + u^2)"})
    EXPECT_TRUE(may_have_peak(peak)) << peak;
}

TEST(NarrowFeatures, AreNotTheCuspOfAFriction) {
  Description description = on_grid({10});
  description.fields = text("p,q");
  description.source = text("-p*sqrt(p^2 + q^2); -q*sqrt(p^2 + q^2)");
  Problem problem = parse_problem(description);
  for (const int source : {0, 1}) {
    NarrowFeatures features(problem, problem.graph, source, 0);
    for (const double size : {1e-12, 1e-3, 1.0})
      EXPECT_FALSE(features.are_within(region_of(problem, {{-1, 3}, {-size, size}}, {0, 1})))
          << source << " " << size;
  }
}

TEST(StepControl, TimesAThresholdOfAnotherField) {
  Reactor timer("v > 0.5; -50*v", {0, 1}, 1);
  ASSERT_TRUE(timer.run());
  EXPECT_NEAR(timer.u[0], std::numbers::ln2 / 50, 1e-6);
}

TEST(StepControl, LetsAFieldRestAtAThresholdOfItsOwnSource) {
  Reactor thermostat("(u < 0.5) - (u > 0.5); 0", {0, 0}, 2);
  ASSERT_TRUE(thermostat.run());
  EXPECT_NEAR(thermostat.u[0], 0.5, 5e-3);
  EXPECT_LT(thermostat.steps, 10'000);
}

TEST(StepControl, LandsOnEvents) {
  Reactor pump("(t > 0.123) * (t < 0.1231); 0", {0, 0}, 1);
  ASSERT_TRUE(pump.run());
  EXPECT_NEAR(pump.u[0], 1e-4, 1e-16);
  EXPECT_LT(pump.steps, 110);
}

}  // namespace
}  // namespace pide
