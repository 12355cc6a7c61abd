#include "analysis/invariants.hpp"

#include <gtest/gtest.h>

#include <map>

#include "problems.hpp"

namespace pide {
namespace {

using Terms = std::map<std::string, std::string>;

Invariants proved(const Terms& terms, const Ranges& data, const std::string& boundary = "wall") {
  Description description = on_grid({50}, boundary);
  if (terms.contains("fields")) description.fields = text(terms.at("fields"));
  if (terms.contains("flux")) description.flux[0] = text(terms.at("flux"));
  if (terms.contains("diffusion")) description.diffusion = text(terms.at("diffusion"));
  if (terms.contains("source")) description.source = text(terms.at("source"));
  return prove_invariants(parse_problem(description), data, {0, 1});
}

Interval range_of(const Terms& terms, const std::string& boundary = "wall") {
  return proved(terms, {{0.25, 0.5}}, boundary).ranges[0];
}

TEST(Invariants, AreTheDatasRangeWhereNothingPushes) {
  EXPECT_EQ(range_of({{"diffusion", "u^2"}}), (Interval{0.25, 0.5}));
  EXPECT_EQ(range_of({{"flux", "u^3"}}, "periodic"), (Interval{0.25, 0.5}));
}

TEST(Invariants, ReachToWhereASourceOrAFluxVanishes) {
  EXPECT_EQ(range_of({{"source", "u*(1 - u)"}}), (Interval{0.25, 1}));
  EXPECT_EQ(range_of({{"source", "-sqrt(u)"}}), (Interval{0, 0.5}));
  EXPECT_EQ(range_of({{"flux", "u*(1 - u)"}}), (Interval{0, 1}));
}

TEST(Invariants, AreLeftOpenWhereAFieldCanPileUpOrDrain) {
  EXPECT_EQ(range_of({{"flux", "u"}}), (Interval{0, infinity}));
  EXPECT_EQ(range_of({{"flux", "sin(2*pi*x)*u"}}, "periodic"), (Interval{0, infinity}));
  EXPECT_EQ(range_of({{"source", "-1"}}), (Interval{-infinity, 0.5}));
  EXPECT_EQ(range_of({{"diffusion", "u"}}, "flux: 1"), (Interval{0.25, infinity}));
}

TEST(Invariants, HeedWhatLiesBetweenCellsAndSteps) {
  EXPECT_EQ(range_of({{"source", "abs(x - 0.5003) < 1e-4"}}).hi, infinity);
  EXPECT_EQ(range_of({{"source", "-exp(-((t - 0.3)/1e-4)^2)"}}).lo, -infinity);
}

TEST(Invariants, MayRestOnEachOther) {
  const Ranges ranges =
      proved({{"fields", "s,i"}, {"source", "-2*s*i; 2*s*i - i"}}, {{0.5, 1}, {0, 0.1}}).ranges;
  EXPECT_EQ(ranges, (Ranges{{0, 1}, {0, infinity}}));
}

TEST(Invariants, KnowADepthFromAWaveThatChangesSign) {
  const Ranges data{{1, 2}, {0, 0}};
  const Invariants water =
      proved({{"fields", "h,q"}, {"flux", "q; q^2/h + h^2/2"}}, data, "periodic");
  EXPECT_EQ(water.depths, std::vector{0});
  EXPECT_EQ(water.ranges, (Ranges{{0, infinity}, whole_line}));
  EXPECT_EQ(proved({{"fields", "p,v"}, {"flux", "v; p"}}, data, "periodic").ranges,
            Ranges(2, whole_line));
}

}  // namespace
}  // namespace pide
