#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <numbers>

#include "pide/error.hpp"
#include "problem/boundary_state.hpp"
#include "problem/coupled_rates.hpp"
#include "problem/eigenvalues.hpp"
#include "problem/range_rates.hpp"
#include "problem/time_scale.hpp"
#include "problem/validity.hpp"
#include "problems.hpp"

namespace pide {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr std::array<double, 1> at_start{0};

Rates rates_over(const Problem& problem, const Ranges& ranges) {
  return RangeRates(problem, problem.mesh.box()).over(ranges, at_start);
}

TEST(Description, RefusesWhatMakesNoSense) {
  const auto refuses = [](const char* message, const auto& change) {
    Description description = on_grid({10});
    change(description);
    EXPECT_THAT([&] { static_cast<void>(parse_problem(description)); },
                ThrowsMessage<Error>(HasSubstr(message)));
  };
  refuses("write", [](Description& d) { d.diffusion = text("0.1"); });
  refuses("colon", [](Description& d) { d.boundaries.fill(text("dirichlet 0")); });
  refuses("uses y", [](Description& d) { d.source = text("y"); });
  refuses("-conductivity", [](Description& d) { d.diffusion = text("x*u"); });
  refuses("may not depend on the fields", [](Description& d) { d.initial = text("u"); });
  refuses("2 part(s) for 1 field(s)", [](Description& d) { d.flux[0] = text("u; u"); });
  refuses("both the left and the right", [](Description& d) { d.boundaries[1] = text("wall"); });
  refuses("did you mean dirichlet",
          [](Description& d) { d.boundaries.fill(text("dirichlett: 1")); });
}

TEST(RangeRates, FindTheSpeedBetweenTwoStatesAtRest) {
  Description description = on_grid({10});
  description.flux[0] = text("u^2 / (u^2 + (1-u)^2)");
  EXPECT_NEAR(rates_over(parse_problem(description), {{0, 1}}).speed[0].hi, 2, 1e-4);
}

TEST(RangeRates, FollowPositionAndOtherFields) {
  Description description = on_grid({100});
  description.fields = text("u,v");
  description.flux[0] = text("if(x > 0.98, -5, 1) * u; 3*u*v");
  description.source = text("-40*u; 0");
  const Rates rates = rates_over(parse_problem(description), {{0, 2}, {0, 1}});
  EXPECT_NEAR(rates.speed[0].lo, -5, 1e-12);
  EXPECT_NEAR(rates.speed[0].hi, 6, 1e-12);
  EXPECT_NEAR(rates.reaction, 40, 1e-12);
}

Rates coupled_rates_at(const std::string& flux, double first, double second) {
  Description description = on_grid({10});
  description.fields = text("h,q");
  description.flux[0] = text(flux);
  const std::array<const double*, 2> state{&first, &second};
  Rates rates;
  CoupledRates(parse_problem(description))
      .include(state, {}, 1, {{first, first}, {second, second}}, CoupledRates::Scan::verified,
               rates);
  return rates;
}

TEST(CoupledRates, GiveTheSpeedsOfShallowWater) {
  const Rates rates = coupled_rates_at("q; q^2/h + h^2/2", 4, 2);
  EXPECT_NEAR(rates.speed[0].lo, 0.5 - 2, 1e-5);
  EXPECT_NEAR(rates.speed[0].hi, 0.5 + 2, 1e-5);
  EXPECT_EQ(rates.complexity, 0);
}

TEST(CoupledRates, ShowComplexSpeeds) {
  EXPECT_NEAR(coupled_rates_at("q; -9*h", 1, 1).complexity, 3, 1e-6);
}

TEST(Eigenvalues, AreBoundedByTheSpectralRadius) {
  const std::vector<double> matrix{2, 1, 0, 1, 2, 1, 0, 1, 2};
  std::vector<double> work(18);
  double largest = 0;
  for (const auto value : eigenvalues(matrix, 3)) largest = std::max(largest, std::abs(value));
  EXPECT_NEAR(largest, 2 + std::sqrt(2), 1e-14);
  EXPECT_THAT(spectral_radius(matrix, 3, work) / largest,
              testing::AllOf(testing::Ge(1), testing::Le(1.02)));
}

TEST(Validity, HoldsATermWhereItWouldDiffuseBackward) {
  Description description = on_grid({10});
  description.diffusion = text("u^2");
  Problem problem = parse_problem(description);
  EXPECT_EQ(Validity(problem, {{0, 1}}, {0, 1}).limits(0), (Interval{0, infinity}));
  EXPECT_EQ(rates_over(problem, {{-1, 1}}).diffusivity.lo, 0);
}

// u = u0 + (h/2) g(u), with g = 1000 (1 − u) and h = 0.1.
TEST(BoundaryState, SolvesARobinCondition) {
  const Problem problem = parse_problem(on_grid({10}, "neumann: 1000*(1 - u)"));
  BoundaryState state(problem, {});
  const double inside = 0.25;
  state.update([&](int /*field*/, int /*m*/) { return &inside; }, {}, 1);
  EXPECT_NEAR(state.values()[0][0], 50.25 / 51, 1e-14);
}

TEST(TimeScale, CountsTheSwingsOfTheData) {
  const auto steps = [](const std::string& source) {
    Description description = on_grid({10});
    description.source = text(source);
    const Problem problem = parse_problem(description);
    return steps_to_follow_data(problem, {{0, 1}}, {0, 1}, Switches(problem, {0, 1}));
  };
  EXPECT_EQ(steps("u"), 0);
  // At its steepest it would cross its range in 2/(100π).
  EXPECT_NEAR(steps("sin(100*pi*t)"), 32 * 50 * std::numbers::pi, 1);
  EXPECT_EQ(steps("t > 0.5"), 32);
}

}  // namespace
}  // namespace pide
