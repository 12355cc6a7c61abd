#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <numbers>

#include "analysis/eigenvalues.hpp"
#include "analysis/preparation.hpp"
#include "analysis/rate_bounds.hpp"
#include "analysis/sampled_rates.hpp"
#include "pide/error.hpp"
#include "problem/boundary_state.hpp"
#include "problems.hpp"

namespace pide {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Rates rates_over(const Problem& problem, const Ranges& ranges) {
  return RateBounds(problem).over(ranges, {0, 0});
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
  refuses("k*u as -diffusion", [](Description& d) { d.source = text("0.1*u_xx"); });
  refuses("-storage", [](Description& d) { d.source = text("u_t"); });
  refuses("one of them for each field",
          [](Description& d) { d.boundaries.fill(text("dirichlet: 0; 1")); });
  refuses("uses y", [](Description& d) { d.source = text("y"); });
  refuses("-conductivity", [](Description& d) { d.diffusion = text("x*u"); });
  refuses("may not depend on the fields", [](Description& d) { d.initial = text("u"); });
  refuses("2 part(s) for 1 field(s)", [](Description& d) { d.flux[0] = text("u; u"); });
  refuses("both the left and the right", [](Description& d) { d.boundaries[1] = text("wall"); });
  refuses("did you mean dirichlet",
          [](Description& d) { d.boundaries.fill(text("dirichlett: 1")); });
}

TEST(RateBounds, FindTheSpeedBetweenTwoStatesAtRest) {
  Description description = on_grid({10});
  description.flux[0] = text("u^2 / (u^2 + (1-u)^2)");
  const Interval speeds = rates_over(parse_problem(description), {{0, 1}}).speed[0];
  EXPECT_EQ(speeds.lo, 0);
  EXPECT_THAT(speeds.hi, testing::AllOf(testing::Ge(2), testing::Le(2 * (1 + 1. / 256))));
}

TEST(RateBounds, FollowPositionAndOtherFields) {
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
  SampledRates sampled(parse_problem(description));
  sampled.begin({{first, first}, {second, second}});
  sampled.include(state, {}, 1, SampledRates::Scan::verified);
  return sampled.rates();
}

TEST(SampledRates, GiveTheSpeedsOfShallowWater) {
  const Rates rates = coupled_rates_at("q; q^2/h + h^2/2", 4, 2);
  EXPECT_NEAR(rates.speed[0].lo, 0.5 - 2, 1e-5);
  EXPECT_NEAR(rates.speed[0].hi, 0.5 + 2, 1e-5);
  EXPECT_EQ(rates.imaginary_speed, 0);
}

TEST(SampledRates, ShowComplexSpeeds) {
  EXPECT_NEAR(coupled_rates_at("q; -9*h", 1, 1).imaginary_speed, 3, 1e-6);
}

TEST(Eigenvalues, AreBoundedByTheSpectralRadius) {
  const std::vector<double> matrix{2, 1, 0, 1, 2, 1, 0, 1, 2};
  double largest = 0;
  for (const auto value : eigenvalues(matrix, 3)) largest = std::max(largest, std::abs(value));
  EXPECT_NEAR(largest, 2 + std::sqrt(2), 1e-14);
  for (const double unit : {1.0, 1e12}) {
    const std::vector<double> scaled{2, unit, 0, 1 / unit, 2, 1, 0, 1, 2};
    EXPECT_THAT(spectral_radius(scaled, 3) / largest,
                testing::AllOf(testing::Ge(1), testing::Le(1.03)));
  }
}

TEST(Validity, HoldsATermWhereItWouldDiffuseBackward) {
  Description description = on_grid({10});
  description.diffusion = text("u^2");
  const Problem problem = prepared(parse_problem(description), {{0, 1}}, {0, 1});
  EXPECT_EQ(problem.validity[0], (Interval{0, infinity}));
  EXPECT_EQ(rates_over(problem, {{-1, 1}}).diffusivity.lo, 0);
}

TEST(Validity, FindsWhereAFormulaEnds) {
  const auto limits = [](const std::string& flux) {
    Description description = on_grid({10});
    description.flux[0] = text(flux);
    return prepared(parse_problem(description), {{0.25, 0.5}}, {0, 1}).validity[0];
  };
  EXPECT_EQ(limits("u^1.5 * sqrt(1 - u)"), (Interval{0, 1}));
  EXPECT_EQ(limits("sin(u)/u + if(u > 0, log(u), 0)"), whole_line);
  // A gap a millionth of its distance wide.
  EXPECT_NEAR(limits("sqrt(abs(u - 700) - 1e-4)").hi, 700 - 1e-4, 1e-12);
}

// u = u0 + (h/2) g(u), with g = 1000 (1 − u) and h = 0.1.
TEST(BoundaryState, SolvesARobinCondition) {
  const Problem problem = parse_problem(on_grid({10}, "neumann: 1000*(1 - u)"));
  BoundaryState state(problem, {});
  const double inside = 0.25;
  const double wall = 0;
  state.update([&](int /*field*/, int /*m*/) { return &inside; }, {.x = &wall}, 1);
  EXPECT_NEAR(state.values()[0][0], 50.25 / 51, 1e-14);
}

double on_side(const std::string& law, double inside) {
  BoundaryState state(parse_problem(on_grid({10}, "neumann: " + law)), {});
  const double wall = 0;
  state.update([&](int /*field*/, int /*m*/) { return &inside; }, {.x = &wall}, 1);
  return state.values()[0][0];
}

TEST(BoundaryState, IteratesANonlinearLawToItsRoot) {
  const double hot = on_side("1e-2 * (1500^4 - u^4)", 300);
  EXPECT_NEAR(hot, std::pow(std::pow(1500, 4) - (hot - 300) / 5e-4, 0.25), 1e-10);
  const double steep = on_side("1e4 * (1e6 - exp(40*u))", 0);
  EXPECT_NEAR(steep, std::log(1e6 - steep / 500) / 40, 1e-14);
  EXPECT_NEAR(on_side("20 * (2 - sqrt(u))", 0), 1, 1e-14);
  EXPECT_NEAR(on_side("if(u > 1, -100, 5)", 0.9), 1, 1e-13);
}

TEST(BoundaryState, IsNanWhereALawHasNoRoot) {
  EXPECT_TRUE(std::isnan(on_side("100 * exp(u)", 0)));
  EXPECT_TRUE(std::isnan(on_side("100 * u", 1)));
}

TEST(BoundaryState, SolvesCoupledLaws) {
  Description description = on_grid({10}, "neumann: -2000*u*v; neumann: -4000*u*v");
  description.fields = text("u,v");
  BoundaryState state(parse_problem(description), {});
  const std::array inside{1.0, 3.0};
  state.update([&](int field, int /*m*/) { return &inside.at(field); }, {}, 1);
  const double u = state.values()[0][0];  // v = 1 + 2u, and u = 1 − 100 u v.
  EXPECT_NEAR(u, (std::sqrt(101.0 * 101 + 800) - 101) / 400, 1e-14);
  EXPECT_NEAR(state.values()[1][0], 1 + 2 * u, 1e-13);
}

}  // namespace
}  // namespace pide
