#include "control/tuning.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "control/unsafe_options.hpp"
#include "problems.hpp"

namespace pide {
namespace {

constexpr double h = 0.01;
const Rates rates{.speed = {{{-1, 2}, {0, 0}, {0, 0}}}, .diffusivity = {0, 0.1}};

Method kinetic() {
  Method method;
  method.model = ModelKind::drm2;
  method.advection = Advection::weno5;
  method.diffusion = Diffusion::staggered4;
  return method;
}

Tuner tuner_for(const Method& method) {
  Description description = on_grid({100});
  description.flux[0] = description.diffusion = text("u^2");
  return {parse_problem(description), method, {1, 1}, 1};
}

TEST(Tuning, TakesTheFluxsOwnSpeedsByDefault) {
  Method method;
  method.epsilon = 0;
  const Tuning tuning = tuner_for(method).tune(rates);
  const double dt = 1 / (2 / (0.7 * 1.732 * h) + 5.444 * 0.1 / (2.78 * h * h));
  EXPECT_NEAR(tuning.stable_dt / dt, 1, 1e-3);
  EXPECT_TRUE(tuning.model.components.empty());
}

TEST(Tuning, MakesTheDocumentedChoices) {
  const Tuning tuning = tuner_for(kinetic()).tune(rates);
  const double dt = 1 / (2 / 0.9 / (0.7 * 1.732 * h) + 5.444 * 0.1 / (2.78 * h * h));
  EXPECT_NEAR(tuning.stable_dt / dt, 1, 1e-3);
  EXPECT_NEAR(tuning.parameters.epsilon / dt, 1e-12, 1e-15);
  EXPECT_DOUBLE_EQ(tuning.parameters.theta, 1);
  EXPECT_DOUBLE_EQ(tuning.parameters.speed[0].lo, -1 / 0.9);
  EXPECT_EQ(tuning.k, 3);
}

TEST(Tuning, RaisesKWithEpsilonAndThenGivesUpBursts) {
  Method method = kinetic();
  int k = 0;
  for (const double given : {1e-14, 1e-9, 1e-7, 1e-6}) {
    method.epsilon = given;
    const Tuning tuning = tuner_for(method).tune(rates);
    ASSERT_TRUE(tuning.bursts);
    EXPECT_GE(tuning.k, k);
    k = tuning.k;
    EXPECT_LE((tuning.stable_dt / given - (k + 1)) * std::pow(tuning.fast_factor, k), 1);
  }
  EXPECT_GT(k, 3);
  method.epsilon = 1e-3;
  EXPECT_FALSE(tuner_for(method).tune(rates).bursts);
}

TEST(Tuning, LowersThetaToLiftTheLimitOfK2) {
  Method method = kinetic();
  method.k = 2;
  const Tuning tuning = tuner_for(method).tune(rates);
  EXPECT_DOUBLE_EQ(tuning.parameters.theta, std::sqrt(0.2));
  EXPECT_NEAR(tuning.stable_dt / (h * h / (5.444 * 0.2)), 1, 1e-3);
}

TEST(Tuning, KeepsTheStoredPartsAtAnyRates) {
  for (const char* flux : {"u^2", "2*u", "-u", "x", "1e-30*u", "x*u", "u*(t - 1)"}) {
    for (const ModelKind kind : {ModelKind::drm2, ModelKind::drm1, ModelKind::ovm}) {
      Description description = on_grid({100, 50});
      description.flux[0] = text(flux);
      description.diffusion = text("u^2");
      const Problem problem = parse_problem(description);
      Method method = kinetic();
      method.model = kind;
      const Tuner tuner(problem, method, {1, 1}, 1);
      for (const Interval speed : {Interval{0, 0}, {0, 2}, {-1, 0}, {-1, 2}}) {
        EXPECT_EQ(
            tuner.tune({.speed = {{speed, {0, 0}, {0, 0}}}, .diffusivity = {0, 1}}).model.parts(),
            stored_model(problem, method, 1).parts())
            << flux;
      }
    }
  }
}

TEST(Tuning, ObjectsToWhatIsUnsafe) {
  EXPECT_TRUE(unsafe_options(kinetic(), tuner_for(kinetic()), rates).empty());
  Method method = kinetic();
  method.theta = 0.3;
  method.lambda = {1};
  method.dt = 0.1;
  EXPECT_EQ(unsafe_options(method, tuner_for(method), rates).size(), 3U);
}

}  // namespace
}  // namespace pide
