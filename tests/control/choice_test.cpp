// MethodChoice, in a world where the step that each integrator can take is a given function of
// time.
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <map>
#include <optional>

#include "control/linear_method.hpp"
#include "control/method_choice.hpp"
#include "problems.hpp"

namespace pide {
namespace {

using enum Stepping;
using OfTime = std::function<double(double)>;

const WorkModel& rod() {
  Description description = on_grid({1000});
  description.diffusion = text("u");
  static const WorkModel model(parse_problem(description), {});
  return model;
}

/// A run from 0 to 1.
struct World {
  OfTime radius;
  std::map<Stepping, OfTime> accurate_dt;

  [[nodiscard]] MethodChoice::Forecast forecast(double t) const {
    return {.stable_dt = {2.5 / radius(t), infinity, infinity, 0},
            .accurate_share = {infinity, 0.015, 0.067, 0.095},  // At a tolerance of 1e-6.
            .remaining = 1 - t,
            .longest_dt = 1,
            .accurate_dt = last == projective ? infinity : accurate_dt.at(last)(t),
            .time_scale = 1,
            .spectral_radius = radius(t)};
  }

  /// The work that it takes, with `only` or else with `choice`.
  double run(MethodChoice& choice, std::optional<Stepping> only = {}) {
    const WorkModel& model = rod();
    double work = 0;
    last = only.value_or(choice.current());
    for (double t = 0; t < 1;) {
      const double dt = last == projective ? forecast(t).stable_dt[0] : accurate_dt.at(last)(t);
      const double of_step = model.of(last, model.usual(last, false, dt * radius(t), 1));
      work += of_step;
      t += dt;
      if (only) continue;
      choice.record({.dt = dt, .gained = dt, .work = of_step}, forecast(t));
      changes += static_cast<int>(choice.choose(forecast(t)) != last);
      last = choice.current();
    }
    return work;
  }

  /// The work with the choice, over that of the best single method.
  double regret() {
    MethodChoice choice(rod());
    double best = infinity;
    for (const Stepping only : {projective, chebyshev, implicit})
      best = std::min(best, run(choice, only));
    return run(choice) / best;
  }

  Stepping last = projective;
  int changes = 0;
};

OfTime always(double value) {
  return [value](double /*t*/) { return value; };
}

TEST(LinearMethod, CountsWiderIndicesAsMemory) {
  Description description = on_grid({200, 200});
  description.diffusion = text("u");
  const Problem problem = parse_problem(description);
  EXPECT_GT(linear_solver_bytes(problem, 1, 8), 1.05 * linear_solver_bytes(problem, 1, 4));
}

TEST(MethodChoice, ForeseesTheLeastWorkAmongTheMethodsThatServe) {
  const MethodChoice choice(rod());
  EXPECT_EQ(choice.foreseen(World{always(10), {}}.forecast(0)), projective);
  MethodChoice::Forecast stiff = World{always(1e8), {}}.forecast(0);
  EXPECT_EQ(choice.foreseen(stiff), implicit);
  stiff.stable_dt[2] = 0;
  EXPECT_EQ(choice.foreseen(stiff), chebyshev);
  stiff.remaining = 2 * stiff.stable_dt[0];  // Too little to pay for a start.
  EXPECT_EQ(choice.foreseen(stiff), projective);
}

TEST(MethodChoice, LeavesAMethodThatNoLongerServes) {
  MethodChoice choice(rod());
  const MethodChoice::Forecast no_storage{.stable_dt = {0, 0, infinity, 0}, .remaining = 1};
  EXPECT_EQ(choice.choose(no_storage), implicit);
}

TEST(MethodChoice, SavesNothingByARejectedStepWithoutATimeScale) {
  MethodChoice choice(rod());
  MethodChoice::Forecast forecast = World{always(1e8), {}}.forecast(0);
  forecast.time_scale = 0;
  choice.record({.dt = 1e-8, .gained = 0, .work = 1}, forecast);
  forecast.time_scale = 1;
  EXPECT_EQ(choice.choose(forecast), projective);
}

TEST(MethodChoice, TriesCheapImplicitStepsAtOnceOnlyIfMuchIsLeft) {
  Description description = on_grid({100});
  description.diffusion = text("u");
  const WorkModel model(parse_problem(description), {});
  for (const auto& [radius, wanted] : {std::pair{1e7, implicit}, {1e3, projective}}) {
    MethodChoice choice(model);
    const MethodChoice::Forecast forecast = World{always(radius), {}}.forecast(0);
    const double dt = forecast.stable_dt[0];
    const double work = model.of(projective, {.sweeps = 4});
    for (int step = 0; step < 10; ++step)
      choice.record({.dt = dt, .gained = dt, .work = work}, forecast);
    EXPECT_EQ(choice.choose(forecast), wanted);
  }
}

TEST(MethodChoice, GoesOnFromItsRecords) {
  World world{always(1e6), {{chebyshev, always(1e-4)}, {implicit, always(1e-2)}}};
  MethodChoice choice(rod());
  world.run(choice);
  Checkpoint saved;
  choice.keep(Archive::saving(saved));
  MethodChoice resumed(rod());
  EXPECT_FALSE(resumed.keep(Archive::restoring(Checkpoint{})));
  EXPECT_TRUE(resumed.keep(Archive::restoring(saved)));
  EXPECT_EQ(resumed.current(), implicit);
}

TEST(MethodChoice, IsWithinAFactorOfTwoOfTheBestWithFewChanges) {
  for (const double radius : {1e5, 1e6, 1e7}) {
    for (const double chebyshev_dt : {1e-6, 1e-5, 1e-4, 1e-3}) {
      for (const double ratio : {0.1, 1.0, 10.0}) {
        World world{always(radius),
                    {{chebyshev, always(chebyshev_dt)}, {implicit, always(ratio * chebyshev_dt)}}};
        EXPECT_LT(world.regret(), 2) << radius << ' ' << chebyshev_dt << ' ' << ratio;
        EXPECT_LT(world.changes, 30);
      }
    }
  }
}

TEST(MethodChoice, FollowsStiffnessThatComesAndGoes) {
  World world{
      [](double t) { return t > 0.3 && t < 0.4 ? 1e8 : 1e3; },
      {{chebyshev, always(1e-5)}, {implicit, [](double t) { return t < 0.5 ? 1e-3 : 1e-4; }}}};
  EXPECT_LT(world.regret(), 0.2);
  EXPECT_EQ(world.last, projective);
}

TEST(MethodChoice, TriesEachMethodOnceAfterFailures) {
  const World world{always(1e8), {}};
  MethodChoice::Forecast forecast = world.forecast(0);
  MethodChoice choice(rod());
  ASSERT_EQ(choice.start_with(implicit), implicit);
  const auto after_failure = [&] {
    choice.record({.dt = 1e-9, .gained = 0, .work = 1e5}, forecast);
    return choice.abandon(forecast);
  };
  EXPECT_EQ(after_failure(), projective);
  EXPECT_EQ(after_failure(), projective);
  forecast.stable_dt[3] = 1e-3;
  EXPECT_EQ(after_failure(), split_source);
  EXPECT_EQ(after_failure(), split_source);
}

}  // namespace
}  // namespace pide
