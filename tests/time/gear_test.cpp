// Gear's method on y' = λ (y − e^t) + e^t, whose solution is e^t + (y(0) − 1) e^(λt).
#include "time/gear.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace pide {
namespace {

double scalar_in(Vec vec) { return Entries<const double>(vec).data()[0]; }

OwnedVec vec_of(double value) {
  OwnedVec vec;
  check(VecCreateSeq(PETSC_COMM_SELF, 1, vec.out()));
  check(VecSet(vec, value));
  return vec;
}

struct Relaxation {
  Relaxation(double lambda, double start, double tolerance)
      : y(vec_of(start)),
        gear({[=](double t, Vec u, Vec slope) {
                check(VecSet(slope, lambda * (scalar_in(u) - std::exp(t)) + std::exp(t)));
              },
              [lambda, this](double t, double sigma, Vec known, Vec u) {
                check(VecSet(
                    u, (sigma * scalar_in(known) + (1 - lambda) * std::exp(t)) / (sigma - lambda)));
                return is_solvable;
              },
              [=](Vec error) { return std::abs(scalar_in(error)) / tolerance; }},
             y) {}

  /// Takes the step if its error allows.
  Attempt step(double dt) {
    const Attempt attempt = gear.attempt({y, time, dt, true});
    if (*attempt.error > 1) return attempt;
    check(VecCopy(attempt.result, y));
    gear.accept(y);
    time += dt;
    return attempt;
  }

  OwnedVec y;
  Gear gear;
  double time = 0;
  bool is_solvable = true;
};

TEST(Gear, StartsWithBackwardEuler) {
  Relaxation ode(-100, 2, infinity);
  ode.step(0.1);
  EXPECT_DOUBLE_EQ(scalar_in(ode.y), (2 + 10.1 * std::exp(0.1)) / 11);
}

// On e^t, BDF5 gets the slope wrong by Σ_(j>5) (1 − e^(−Δt))^j/(j Δt) ≈ Δt⁵ e^(−15Δt/7)/6 of it,
// and the solution by that over 1 − λ.
TEST(Gear, RisesToTheFifthOrder) {
  constexpr double lambda = -1e3;
  for (const int steps : {30, 60}) {
    const double dt = 3.0 / steps;
    Relaxation ode(lambda, 1, 0.05);
    for (int step = 0; step < steps; ++step) ASSERT_LE(*ode.step(dt).error, 1);
    const double expected = std::pow(dt, 5) * std::exp(-15 * dt / 7) / 6 / (1 - lambda);
    EXPECT_NEAR((scalar_in(ode.y) / std::exp(ode.time) - 1) / expected, 1, 0.01) << steps;
  }
}

// An explicit method would take a million steps. Those of the fifth order go as tolerance^(−1/6).
TEST(Gear, CrossesALayerWithinAFewTolerances) {
  constexpr double lambda = -1e6;
  for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
    Relaxation ode(lambda, 2, tolerance);
    double worst = 0;
    int attempts = 0;
    for (double dt = 1e-12; ode.time < 2; ++attempts) {
      ASSERT_LT(attempts, 100 + 15 * std::pow(tolerance, -1. / 6)) << tolerance;
      const Attempt attempt = ode.step(dt);
      dt *= std::max(std::pow(*attempt.error, -1.0 / attempt.order), 0.1);
      if (*attempt.error <= 1) dt = ode.gear.next_step(dt);
      const double exact = std::exp(ode.time) + std::exp(lambda * ode.time);
      worst = std::max(worst, std::abs(scalar_in(ode.y) - exact));
    }
    EXPECT_LT(worst, 10 * tolerance);
  }
}

// The polynomial through the true times errs in its slope by y^(k+1) Π (t − t_j)/(k + 1)!, which
// falls with Δt, and the solution by that over σ, which falls as Δt again.
TEST(Gear, ErrsAsTheSquareOfAStepThatIsCutShort) {
  std::array<double, 2> errors{};
  for (double dt = 1e-3; double& error : errors) {
    Relaxation ode(-1e-9, 1, 0.05);
    for (int step = 0; step < 30; ++step) ode.step(0.1);
    const double before = scalar_in(ode.y) - std::exp(ode.time);
    ode.step(dt);
    error = std::abs(scalar_in(ode.y) - std::exp(ode.time) - before);
    dt /= 4;
  }
  EXPECT_NEAR(errors[0] / errors[1], 16, 2);
}

TEST(Gear, IsNotChangedByAFailedSolveOrACheckpoint) {
  Relaxation ode(-10, 1, 1e-2);
  for (int step = 0; step < 6; ++step) ode.step(0.05);
  const auto keep_vector = [](const Archive& archive, Vec vec) {
    archive("value", Entries<double>(vec).data()[0]);
  };
  Checkpoint checkpoint;
  ode.gear.keep(Archive::saving(checkpoint), keep_vector);
  Relaxation resumed(-10, scalar_in(ode.y), 1e-2);
  resumed.time = ode.time;
  resumed.gear.keep(Archive::restoring(checkpoint), keep_vector);

  ode.is_solvable = false;
  EXPECT_EQ(ode.step(1).error, infinity);
  ode.is_solvable = true;
  for (int step = 0; step < 10; ++step) EXPECT_EQ(ode.step(0.06).error, resumed.step(0.06).error);
  EXPECT_NEAR(ode.time, 0.9, 1e-14);
  EXPECT_EQ(scalar_in(ode.y), scalar_in(resumed.y));
}

}  // namespace
}  // namespace pide
