// The two types as parts of PETSc: final time, options, callbacks, errors and reuse.
#include <gmock/gmock.h>

#include <cmath>
#include <limits>
#include <set>
#include <stdexcept>

#include "time/ode.hpp"

namespace pide {
namespace {

using enum OuterMethod;
using testing::HasSubstr;

constexpr std::array all_methods{pfe, prk2, prk3, prk4, prkc};

void forced_decay(double time, std::span<const double> y, std::span<double> slope) {
  slope[0] = std::cos(3 * time) - y[0] * y[0];
}

TEST(TsType, LandsExactlyOnTheFinalTime) {
  for (const OuterMethod method : all_methods) {
    Ode ode([](double, auto /*y*/, auto slope) { slope[0] = 1; }, {0});
    set_projective(ode, {.method = method, .inner_dt = 1e-3, .spectral_radius = 1});
    EXPECT_NEAR(ode.solve(0.9, 0.2)[0], 0.9, 1e-15);
    EXPECT_EQ(ode.get(TSGetTime), 0.9);
  }
}

TEST(TsType, AStepShorterThanABurstIsPlainInnerSteps) {
  Ode ode(linear(-1), {1});
  set_projective(ode, {.inner_dt = 0.1});
  EXPECT_NEAR(ode.solve(0.25, 1)[0], std::pow(1 - 0.25 / 3, 3), 1e-15);
}

TEST(TsType, AnAdaptiveStepGrowsOutOfPlainInnerSteps) {
  Ode ode(linear(-1), {1});
  set_projective(ode, {.method = prkc, .inner_dt = 1e-6, .spectral_radius = 1});
  EXPECT_NEAR(ode.solve(1, 1e-7)[0], std::exp(-1), 2e-3);
  EXPECT_LT(ode.get(TSGetStepNumber), 30);
}

TEST(TsType, ARestartedRunIsTheSameToTheLastBit) {
  for (const OuterMethod method : all_methods) {
    Ode whole(forced_decay, {1});
    Ode resumed(forced_decay, {0});
    for (TS ts : {TS(whole), TS(resumed)}) set_projective(ts, {.method = method, .inner_dt = 1e-4});
    check(TSSetMaxSteps(whole, 3));
    resumed.set_values(whole.solve(2, 0.1));
    check(TSSetTime(resumed, whole.get(TSGetTime)));
    const double dt = whole.get(TSGetTimeStep);
    check(TSSetMaxSteps(whole, 1000));
    EXPECT_EQ(resumed.solve(2, dt), whole.solve(2, dt));
  }
}

TEST(TsType, CanChangeMethodAndBeReset) {
  Ode ode(linear(-1), {1});
  double end = 0;
  for (const OuterMethod method : {pfe, prk4, prkc, prk2}) {
    set_projective(ode, {.method = method, .inner_dt = 1e-8});
    if (method == prk2) check(TSReset(ode));
    end += 0.01;
    EXPECT_NEAR(ode.solve(end, 1e-3)[0], std::exp(-end), 1e-5);
  }
}

TEST(TsType, ReadsAndShowsItsOptions) {
  Ode ode(linear(-1), {1}, TSEULER);
  PetscOptions options = nullptr;
  check(PetscOptionsCreate(&options));
  check(PetscOptionsInsertString(options,
                                 "-ts_type projective -ts_projective_type prkc -ts_projective_k 5 "
                                 "-ts_projective_inner_dt 1e-9 -ts_projective_spectral_radius 40"));
  check(PetscOptionsPush(options));
  check(TSSetFromOptions(ode));
  check(PetscOptionsPop());
  check(PetscOptionsDestroy(&options));
  EXPECT_THAT(projective_settings(ode), testing::FieldsAre(prkc, 5, 1e-9, 40));

  testing::internal::CaptureStdout();
  check(TSView(ode, PETSC_VIEWER_STDOUT_WORLD));
  const std::string view = testing::internal::GetCapturedStdout();
  if (PetscGlobalRank == 0) {
    EXPECT_THAT(view, HasSubstr("prkc with K = 5 and inner step 1e-09, spectral radius 40"));
  }
}

TEST(TsType, RefusesWhatCannotWork) {
  Ode ode(linear(-1), {1});
  EXPECT_THROW(set_projective(ode, {.k = -1}), Error);
  EXPECT_THROW(set_projective(ode, {.inner_dt = -1}), Error);
  EXPECT_THROW(set_projective(ode, {.spectral_radius = std::nan("")}), Error);
  EXPECT_THROW(set_imex_step(ode, {}), Error);
  EXPECT_THAT(ode.failure(1, 0.1), HasSubstr("-ts_projective_inner_dt"));

  set_projective(ode, {.inner_dt = 0.1});
  set_burst(ode, [](double, Vec, Vec, Vec) {});
  EXPECT_THAT(ode.failure(1, 0.1), HasSubstr("shorter than a burst"));

  Ode imex(linear(-1), {1}, ts_kinetic_imex);
  EXPECT_THROW(set_projective(imex, {}), Error);
  EXPECT_THAT(imex.failure(1, 0.1), HasSubstr("set_imex_step"));
}

TEST(Burst, IsCalledAtTheStageTimesWithFewVectors) {
  for (const double inner_dt : {0.0, 1e-9}) {
    Ode ode(linear(-1), {1});
    set_projective(ode, {.inner_dt = inner_dt});
    Values times;
    std::set<Vec> vectors;
    set_burst(ode, [&](double time, Vec state, Vec damped, Vec slope) {
      EXPECT_EQ(std::set({state, damped, slope}).size(), 3);
      EXPECT_EQ(damped != nullptr, inner_dt > 0 && times.size() % 4 == 0);
      times.push_back(time);
      vectors.insert({state, slope});
      ode.evaluate(time, state, slope);
      if (damped == nullptr) return;
      vectors.insert(damped);
      check(VecWAXPY(damped, 4 * inner_dt, slope, state));
    });
    const double factor = 1 - 0.5 + 0.25 / 2 - 0.125 / 6 + 0.0625 / 24;
    EXPECT_NEAR(ode.solve(1, 0.5)[0], factor * factor, 1e-15 + 10 * inner_dt);
    EXPECT_EQ(times, (Values{0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75, 1}));
    EXPECT_EQ(vectors.size(), 5);  // the solution and four more
  }
}

TEST(Burst, AnExceptionBecomesAPetscError) {
  Ode ode(linear(-1), {1});
  set_burst(ode, [](double, Vec, Vec, Vec) { throw std::runtime_error("100% broken"); });
  EXPECT_THAT(ode.failure(1, 0.1), HasSubstr("100% broken"));
}

TEST(ErrorNorm, NanRejectsTheAttemptAndKeepsTheSolution) {
  const auto root = [](double /*time*/, auto y, auto slope) { slope[0] = -std::pow(y[0], 1.5); };
  Ode ode(root, {1});  // a long step overshoots to y < 0
  set_projective(ode, {.method = prkc, .inner_dt = 1e-9, .spectral_radius = 1e-3});
  EXPECT_NEAR(ode.solve(8, 8)[0], 1. / 25, 1e-3);
  EXPECT_GT(ode.get(TSGetStepRejections), 0);
}

TEST(ErrorNorm, TooManyRejectionsEndTheSolve) {
  Ode ode(linear(-1), {1});
  set_projective(ode, {.method = prkc, .inner_dt = 1e-4, .spectral_radius = 1});
  set_error_norm(ode, [](Vec, Vec) { return std::numeric_limits<double>::quiet_NaN(); });
  check(TSSetErrorIfStepFails(ode, PETSC_FALSE));
  EXPECT_EQ(ode.solve(1, 0.1), Values{1});
  EXPECT_EQ(ode.get(TSGetConvergedReason), TS_DIVERGED_STEP_REJECTED);
  EXPECT_EQ(ode.get(TSGetTime), 0);
}

TEST(KineticImex, TakesTheStepItIsGiven) {
  Ode ode(linear(0), {1}, ts_kinetic_imex);
  Values starts;
  set_imex_step(ode, [&](double time, double dt, Vec state, Vec next) {
    starts.push_back(time);
    Entries<double>(next).data()[0] = Entries<const double>(state).data()[0] / (1 + dt);
  });
  EXPECT_DOUBLE_EQ(ode.solve(1.25, 0.5)[0], 1 / (1.5 * 1.375 * 1.375));
  EXPECT_EQ(starts, (Values{0, 0.5, 0.875}));
}

}  // namespace
}  // namespace pide
