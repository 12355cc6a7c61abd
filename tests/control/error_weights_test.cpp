#include "control/error_weights.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

namespace pide {
namespace {

/// For one field, without boundary values.
double allowed_at(ErrorWeights& weights, const Interval& now,
                  Stepping stepping = Stepping::projective, double growth = 0) {
  weights.set_growth(growth, stepping);
  weights.measure({now}, {Interval{}}, stepping);
  return weights.allowed(0);
}

TEST(ErrorWeights, HeedNeitherUnitsNorAnOffset) {
  for (const Interval range : {Interval{0, 2}, {300, 302}, {-2e-9, 0}, {1e6, 3e6}}) {
    ErrorWeights weights({.given = {.relative = 1e-4}, .data = {range}});
    EXPECT_DOUBLE_EQ(allowed_at(weights, range), 1e-4 * range.width());
    EXPECT_DOUBLE_EQ(weights.tolerance(Stepping::projective), 1e-4);
  }
}

TEST(ErrorWeights, FollowADecayToRoundOffOrForASeedToItsEnd) {
  ErrorWeights plain({.given = {.relative = 1e-4}, .data = {{0, 2}}});
  EXPECT_DOUBLE_EQ(allowed_at(plain, {0, 0.01}), 1e-6);
  EXPECT_DOUBLE_EQ(allowed_at(plain, {0, 1e-30}), 2e-10);
  ErrorWeights seed({.given = {.relative = 1e-4}, .data = {{0, 2}}, .seeds = {true}});
  EXPECT_DOUBLE_EQ(allowed_at(seed, {0, 1e-30}), 1e-34);
}

TEST(ErrorWeights, FollowTheErrorInSpaceUnlessAToleranceIsGiven) {
  const auto allowed = [](double in_space, Tolerances given = {}) {
    ErrorWeights weights({.given = given, .data = {{0, 2}}});
    weights.set_space_errors(std::array{in_space}, {{0, 2}});
    return allowed_at(weights, {0, 2});
  };
  EXPECT_DOUBLE_EQ(allowed(0x1p-10), 0.2 * 0x1p-10);
  EXPECT_DOUBLE_EQ(allowed(0.5), 2e-3);       // The loosest,
  EXPECT_DOUBLE_EQ(allowed(0x1p-40), 2e-10);  // the tightest,
  EXPECT_DOUBLE_EQ(allowed(0), 2e-6);         // and with none to follow.
  EXPECT_DOUBLE_EQ(allowed(0x1p-10, {.relative = 1e-8}), 2e-8);
}

TEST(ErrorWeights, TakeNoExcuseFromWhatNeverChanges) {
  ErrorWeights weights({.data = {{0, 2}}});
  weights.widen({{0, 2}});
  weights.set_space_errors(std::array{0.5}, {{0, 2}});
  weights.set_departures(std::array{0x1p-7});
  EXPECT_DOUBLE_EQ(allowed_at(weights, {0, 2}), 1e-3 * 0x1p-5);
  weights.set_departures(std::array{0.0});  // The field has come back.
  EXPECT_DOUBLE_EQ(allowed_at(weights, {0, 2}), 1e-3 * 0x1p-5);
  EXPECT_TRUE(weights.heeds_departures());
  weights.set_departures(std::array{0.5});
  EXPECT_DOUBLE_EQ(allowed_at(weights, {0, 2}), 2e-3);
  EXPECT_FALSE(weights.heeds_departures());
}

TEST(ErrorWeights, AreTheUsualOnesWithAnAbsoluteTolerance) {
  ErrorWeights weights({.given = {.relative = 1e-4, .absolute = 1e-7}, .data = {{300, 302}}});
  EXPECT_EQ(allowed_at(weights, {300, 302}, Stepping::implicit), 1e-7);
  EXPECT_EQ(weights.per_value(), 1e-4);
  EXPECT_DOUBLE_EQ(weights.allowed(0, {300, 302}), 1e-7 + 302e-4);
}

TEST(ErrorWeights, MeasureAFieldThatStartsFromNothingByWhereItGets) {
  ErrorWeights weights({.data = {{0, 0}}});
  EXPECT_EQ(allowed_at(weights, {0, 0}), infinity);
  EXPECT_NEAR(weights.allowed(0, {0, 5}), 5e-6, 1e-12);
  EXPECT_DOUBLE_EQ(allowed_at(weights, {5, 5}), 5e-6);
}

// A run of prkc errs by 0.1 tolerance^(2/3), so one of 1e-5 takes steps of 1e-6.
TEST(ErrorWeights, MakeAChosenMethodAsAccurateAsAnyOther) {
  ErrorWeights chosen({.given = {.relative = 1e-5}, .is_chosen = true, .data = {{0, 1}}});
  EXPECT_DOUBLE_EQ(allowed_at(chosen, {0, 1}, Stepping::implicit), 1e-5);
  EXPECT_DOUBLE_EQ(allowed_at(chosen, {0, 1}, Stepping::chebyshev), 1e-6);
  EXPECT_DOUBLE_EQ(chosen.unmatched(0), 1e-5);
  for (const double amplification : {2, 4, 8, 16, 25, 25})
    EXPECT_DOUBLE_EQ(allowed_at(chosen, {0, 1}, Stepping::implicit, 5), 1e-5 / amplification);
  ErrorWeights named({.given = {.relative = 1e-5}, .data = {{0, 1}}});
  EXPECT_DOUBLE_EQ(allowed_at(named, {0, 1}, Stepping::chebyshev, 5), 1e-5);
}

TEST(ErrorWeights, RememberTheWidestRangeThroughACheckpoint) {
  const ErrorWeights::Setting setting{.given = {.relative = 1e-4}, .data = {{300, 301}}};
  ErrorWeights weights(setting);
  weights.widen({{300, 308}});
  weights.widen({{300, 302}});
  Checkpoint checkpoint;
  weights.keep(Archive::saving(checkpoint));
  ErrorWeights resumed(setting);
  resumed.keep(Archive::restoring(checkpoint));
  EXPECT_DOUBLE_EQ(allowed_at(resumed, {300, 302}), 8e-4);
}

}  // namespace
}  // namespace pide
