// Each limit on the step, and Crawl, in situations that are made up.
#include "control/limits.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <span>
#include <string>
#include <utility>

#include "control/crawl.hpp"
#include "problems.hpp"

namespace pide {
namespace {

/// One field, which has been between 0 and 1.
struct Scene {
  explicit Scene(Stepping taken, Tolerances given = {})
      : stepping(taken), weights({.given = given, .data = {{0, 1}}}) {
    weights.measure({{0, 1}}, {Interval{}}, stepping);
  }

  [[nodiscard]] Situation at(double time) const {
    return {time, stepping, estimates_all_errors(stepping), bounds, tuning, weights};
  }
  /// Of a step from 0 that ends with `now`.
  [[nodiscard]] double review(StepLimit& limit, double dt) const {
    return limit.review(at(0), {{0, dt}, nullptr, nullptr, nullptr, now});
  }

  Stepping stepping;
  ErrorWeights weights;
  StateBounds bounds;
  Tuning tuning;
  Statistics now;
};

Problem rod_with(const std::string& source, const std::string& boundary = "periodic") {
  Description description = on_grid({10}, boundary);
  description.diffusion = text("u");
  if (!source.empty()) description.source = text(source);
  description.bounds = {{0, 1}};
  return parse_problem(description);
}

TEST(ForcingLimit, HoldsBackOnlyWhatNoEstimateWouldSee) {
  const auto first_step = [](const std::string& source, Stepping stepping, bool is_steady = false,
                             const Method& method = {}) {
    const Problem problem = rod_with(source);
    return ForcingLimit(problem, method, {{0, 1}}, {0, 8}, 0, is_steady)
        .propose(Scene(stepping).at(0));
  };
  EXPECT_EQ(first_step("", Stepping::projective), infinity);
  EXPECT_EQ(first_step("1", Stepping::projective), 8. / 100);
  EXPECT_EQ(first_step("1", Stepping::projective, true), infinity);
  EXPECT_EQ(first_step("1", Stepping::implicit), infinity);
  EXPECT_EQ(first_step("t", Stepping::implicit), 8. / 32);
  Method fixed;
  fixed.dt = 3;
  EXPECT_EQ(first_step("sin(100*t)", Stepping::projective, false, fixed), 3);
}

// The step is 0.1 √(swing/|S_tt|), and goes as the fourth root of the tolerance.
TEST(ForcingLimit, FollowsASine) {
  const Problem problem = rod_with("sin(40*pi*t)");
  const Method method;
  const auto steps_per_period = [&](const Scene& scene) {
    ForcingLimit limit(problem, method, {{0, 1}}, {0, 1}, 0, false);
    int steps = 0;
    for (double time = 0; time < 1; ++steps) time += limit.propose(scene.at(time));
    return steps / 20.0;
  };
  const double usual = steps_per_period(Scene(Stepping::projective));
  EXPECT_NEAR(usual / (20 * std::numbers::pi / std::numbers::sqrt2), 1, 0.15);
  EXPECT_NEAR(steps_per_period(Scene(Stepping::projective, {.relative = 1e-10})) / usual, 10, 0.5);
  EXPECT_NEAR(usual / steps_per_period(Scene(Stepping::implicit)), 10, 0.2);
}

TEST(ForcingLimit, EndsItsWindowBeforeAJump) {
  const Problem problem = rod_with("t > 0.3");
  const Method method;
  ForcingLimit limit(problem, method, {{0, 1}}, {0, 1}, 0, false);
  const Scene scene(Stepping::projective);
  EXPECT_DOUBLE_EQ(limit.window(scene.at(0.1), 5).second, 0.15);
  const auto [times, until] = limit.window(scene.at(0.28), 5);
  EXPECT_NEAR(until, 0.3, 1e-15);
  EXPECT_EQ(times.lo, 0.28);
  EXPECT_LE(times.hi, 0.3);
}

TEST(GrowthLimit, MakesAdaptiveStepsFollowAGrowingMode) {
  GrowthLimit limit(false);
  Scene scene(Stepping::implicit);
  EXPECT_EQ(limit.propose(scene.at(0)), infinity);
  scene.bounds.attained_rates.growth = 10;
  EXPECT_DOUBLE_EQ(limit.propose(scene.at(0)), 0.015);
  EXPECT_EQ(scene.review(limit, 0.029), infinity);
  EXPECT_EQ(scene.review(limit, 0.031), 0);
  scene.stepping = Stepping::projective;
  EXPECT_EQ(limit.propose(scene.at(0)), infinity);
  EXPECT_EQ(scene.review(limit, 1), infinity);
}

// One that has not shown in a time T grows at less than 4 · 40/T.
TEST(GrowthLimit, RelaxesForAModeThatDoesNotShow) {
  GrowthLimit limit(false);
  limit.follow(10, 40);
  limit.follow(10.5, 100);
  Checkpoint checkpoint;
  limit.keep(Archive::saving(checkpoint));
  GrowthLimit resumed(false);
  resumed.keep(Archive::restoring(checkpoint));
  EXPECT_DOUBLE_EQ(resumed.longest_step(10, 50), 0.015);
  EXPECT_DOUBLE_EQ(resumed.longest_step(10, 200), 0.15);
  EXPECT_DOUBLE_EQ(resumed.longest_step(20, 200), 0.0075);  // A new mode.
}

TEST(GrowthLimit, FreesASteadySearchOnceRoundOffWouldHaveGrown) {
  GrowthLimit limit(true);
  limit.follow(10, 0);
  EXPECT_DOUBLE_EQ(limit.longest_step(10, 3.9), 0.015);
  EXPECT_EQ(limit.longest_step(10, 4.1), infinity);
}

// The overshoot is 100 tolerances and may be 10.
TEST(SinkLimit, CutsAStepInProportionToItsOvershoot) {
  for (const auto& [problem, range] : {std::pair{rod_with("-1"), Interval{-0.1, 1}},
                                       {rod_with("1"), {0, 1.1}},
                                       {rod_with("", "flux: -1"), {-0.1, 1}}}) {
    SinkLimit limit(problem);
    Scene scene(Stepping::implicit, {.relative = 0, .absolute = 1e-3});
    scene.now.ranges = {range};
    EXPECT_NEAR(scene.review(limit, 2), 0.2, 1e-9);
    EXPECT_TRUE(limit.overshoots());
    scene.tuning.slow_dt = 2;  // An explicit step would do no better.
    EXPECT_EQ(scene.review(limit, 2), 2);
    EXPECT_FALSE(limit.overshoots());
    scene.stepping = Stepping::projective;
    EXPECT_EQ(scene.review(limit, 2), infinity);
  }
}

TEST(SinkLimit, IgnoresAnOvershootThatNoSinkDrives) {
  for (const Problem& problem : {rod_with("-u"), rod_with("1")}) {
    SinkLimit limit(problem);
    Scene scene(Stepping::implicit);
    scene.now.ranges = {{-0.1, 1}};
    EXPECT_EQ(scene.review(limit, 2), infinity);
  }
}

TEST(RealWavesLimit, HalvesAStepThatLosesThemUnlessItIsShort) {
  RealWavesLimit limit;
  Scene scene(Stepping::projective);
  scene.tuning.advective_dt = 1;
  scene.now.sampled.speed[0] = scene.bounds.attained_rates.speed[0] = {-1, 1};
  EXPECT_EQ(scene.review(limit, 0.5), infinity);
  scene.now.sampled.imaginary_speed = 0.1;
  EXPECT_EQ(scene.review(limit, 0.5), 0.25);
  EXPECT_EQ(scene.review(limit, 0.01), infinity);
  scene.bounds.attained_rates.imaginary_speed = 0.1;  // They were lost before.
  EXPECT_EQ(scene.review(limit, 0.5), infinity);
}

/// A run from 0 to 1 at a steady pace.
struct Pace {
  double dt;
  double growth = 1;  ///< Of that in each attempt,
  double change = 0;  ///< and of the field.
  bool fails_often = false;
  Stepping stepping = Stepping::implicit;
  Method method{};
};

/// 0 if it is not seen.
int attempts_to_see(Pace pace) {
  Crawl crawl(1, {0, 1}, [](std::span<double> /*maxima*/, std::span<double> /*sums*/) {});
  const Scene scene(pace.stepping);
  double time = 0;
  for (int attempt = 1; attempt <= 20'000; ++attempt) {
    const double u = attempt * pace.change;
    if (crawl.is_seen(scene.at(time), pace.method,
                      {{time, time + pace.dt}, &u, &u, nullptr, scene.now},
                      pace.fails_often && attempt % 5 == 0))
      return attempt;
    time += pace.dt *= pace.growth;
  }
  return 0;
}

TEST(Crawl, IsSeenAfterThreeWindowsOfAPaceThatWouldNotEnd) {
  EXPECT_EQ(attempts_to_see({.dt = 1e-12}), 1500);
  EXPECT_EQ(attempts_to_see({.dt = 1e-12, .stepping = Stepping::projective}), 15'000);
  EXPECT_EQ(attempts_to_see({.dt = 1e-6}), 0);
  EXPECT_EQ(attempts_to_see({.dt = 1e-6, .fails_often = true}), 1500);
}

TEST(Crawl, IsSeenSoonerIfAnotherMethodCouldTakeOver) {
  Pace pace{.dt = 1e-9};
  EXPECT_EQ(attempts_to_see(pace), 0);
  pace.method.may_change = true;
  EXPECT_EQ(attempts_to_see(pace), 1500);
}

TEST(Crawl, IsNeitherATransientNorAnExplicitStepThatWasAskedFor) {
  EXPECT_EQ(attempts_to_see({.dt = 1e-12, .change = 3e-5}), 0);
  EXPECT_EQ(attempts_to_see({.dt = 1e-30, .growth = 1.002}), 0);
  Pace fixed{.dt = 1e-12, .stepping = Stepping::projective};
  fixed.method.dt = fixed.dt;
  EXPECT_EQ(attempts_to_see(fixed), 0);
}

}  // namespace
}  // namespace pide
