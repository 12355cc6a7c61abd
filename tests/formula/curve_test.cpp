#include "formula/curve.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

#include "formula/antiderivative.hpp"
#include "pide/error.hpp"

namespace pide::formula {
namespace {

using Scalar = std::function<double(double)>;

double at(const auto& function, double x) {
  double y = 0;
  function(std::array<const double*, 1>{&x}, std::span(&y, 1));
  return y;
}

// Tabulated from lo to hi so far.
Antiderivative integrate(const Scalar& d, double lo, double hi, double anchor = 0) {
  const auto integrand = [d](std::span<const double* const> u, std::span<double> result) {
    EXPECT_LE(result.size(), max_row);
    for (std::size_t i = 0; i < result.size(); ++i) result[i] = d(u[0][i]);
  };
  Antiderivative b(integrand, nullptr, anchor, 1);
  static_cast<void>(b.enclose(std::array{Interval{lo, hi}}));
  return b;
}

// For D >= 0: within 2e-12 of the exact integral, plus `slack`, and never decreasing.
void expect_integral(const Scalar& d, const Scalar& exact, double lo, double hi,
                     double slack = 1e-15) {
  const Antiderivative b = integrate(d, lo, hi);
  constexpr int points = 9973;
  double previous = -HUGE_VAL;
  for (int i = 0; i <= points; ++i) {
    const double u = lo + (hi - lo) * i / points;
    const double value = at(b, u);
    ASSERT_NEAR(value, exact(u), 2e-12 * std::abs(exact(u)) + slack) << "u = " << u;
    ASSERT_GE(value, previous) << "u = " << u;
    previous = value;
  }
}

TEST(Table, MatchesSciPy) {
  // scipy.interpolate.PchipInterpolator([0, 1, 3, 3.5, 6], [0, 2, 2.5, 5, 1])
  const auto table = monotone_interpolant({0, 1, 3, 3.5, 6}, {0, 2, 2.5, 5, 1});
  EXPECT_NEAR(at(*table, 0.3), 0.7811013513513513, 1e-14);
  EXPECT_NEAR(at(*table, 1.7), 2.1921661690760526, 1e-14);
  EXPECT_NEAR(at(*table, 3.2), 3.4218604651162803, 1e-14);
  EXPECT_NEAR(at(*table, 5.1), 3.951424000000001, 1e-14);
}

TEST(Table, IsConstantBeyondItsEnds) {
  const auto table = monotone_interpolant({1, 3}, {10, 20});
  const std::array x{2.0, -HUGE_VAL, 3.0, 0.0, HUGE_VAL, 1.0};
  std::array<double, x.size()> y{};
  (*table)(std::array{x.data()}, y);
  EXPECT_EQ(y, (std::array<double, x.size()>{15, 10, 20, 10, 20, 10}));
  EXPECT_TRUE(std::isnan(at(*table, std::nan(""))));
}

TEST(Table, GivesARowTheValuesOfItsCells) {
  const auto table = monotone_interpolant({0, 1, 3, 3.5, 6}, {0, 2, 2.5, 5, 1});
  std::array<double, 301> x{};
  for (int i = 0; i < std::ssize(x); ++i) x[i] = 3 + 4 * std::sin(1e-3 * i * i);
  std::array<double, x.size()> y{};
  (*table)(std::array<const double*, 1>{x.data()}, y);
  for (std::size_t i = 0; i < x.size(); ++i) ASSERT_EQ(y[i], at(*table, x[i]));
}

TEST(Table, KeepsMonotoneDataMonotone) {
  std::mt19937 random(7);
  std::lognormal_distribution step(0.0, 2.0);
  std::vector<double> x{0};
  std::vector<double> y{0};
  for (int i = 0; i < 200; ++i) {
    x.push_back(x.back() + step(random));
    y.push_back(y.back() + (i % 5 == 0 ? 0 : step(random)));
  }
  const auto table = monotone_interpolant(x, y);
  for (std::size_t i = 0; i + 1 < x.size(); ++i) {
    double previous = at(*table, x[i]);
    ASSERT_EQ(previous, y[i]);
    for (int k = 1; k <= 16; ++k) {
      const double value = at(*table, std::lerp(x[i], x[i + 1], k / 16.0));
      ASSERT_GE(value, previous);
      previous = value;
    }
  }
}

TEST(Table, RefusesBadPoints) {
  EXPECT_THROW((void)monotone_interpolant({1}, {1}), Error);
  EXPECT_THROW((void)monotone_interpolant({1, 1}, {1, 2}), Error);
  EXPECT_THROW((void)monotone_interpolant({1, 2}, {1, HUGE_VAL}), Error);
}

TEST(Antiderivative, IntegratesSmoothFunctions) {
  expect_integral([](double) { return 0.1; }, [](double u) { return 0.1 * u; }, -5, 100, 0);
  expect_integral([](double u) { return std::pow(u, 4); },
                  [](double u) { return std::pow(u, 5) / 5; }, -2, 20, 0);
  expect_integral([](double u) { return std::exp(30 * u); },
                  [](double u) { return std::expm1(30 * u) / 30; }, -0.5, 1.5);
}

TEST(Antiderivative, LocatesJumpsAndKinks) {
  for (const double c : {1e-9, 0.1, 0.25, 1 - 1e-9, 1.0, 1 + 1e-9, 2.7}) {
    const auto beyond = [c](double u) { return std::max(std::abs(u) - c, 0.0); };
    expect_integral([=](double u) { return beyond(u) > 0 ? 1.0 : 0.0; },
                    [=](double u) { return std::copysign(beyond(u), u); }, -3, 3);
    expect_integral([=](double u) { return 1 + beyond(u); },
                    [=](double u) { return u + std::copysign(beyond(u) * beyond(u) / 2, u); }, -3,
                    3);
  }
}

TEST(Antiderivative, FindsNarrowSpikes) {
  for (const double c : {0.123, 0.5, 0.9991, 2.345}) {
    expect_integral([=](double u) { return u > c && u < c + 1e-4 ? 101.0 : 1.0; },
                    [=](double u) { return u + 100 * std::clamp(u - c, 0.0, 1e-4); }, 0, 3);
    const double height = 2e4 * std::numbers::inv_sqrtpi;
    expect_integral([=](double u) { return 1 + height * std::exp(-1e8 * (u - c) * (u - c)); },
                    [=](double u) { return u + std::erfc(1e4 * (c - u)); }, 0, 3, 1e-12);
  }
}

TEST(Antiderivative, IsExactlyConstantWhereTheIntegrandVanishes) {
  const Antiderivative b =
      integrate([](double u) { return std::pow(std::max(std::abs(u - 1) - 0.3, 0.0), 3); }, 0, 2);
  for (const double u : {0.8, 1.0, 1.3 - 1e-15}) EXPECT_EQ(at(b, u), at(b, 0.7 + 1e-15));
}

TEST(Antiderivative, IntegratesNegativeValuesFromAnyAnchor) {
  const Antiderivative b = integrate([](double u) { return std::cos(u); }, 270, 280, 273);
  EXPECT_EQ(at(b, 273), 0);
  for (const double u : {270.0, 272.9, 275.5, 280.0}) {
    EXPECT_NEAR(at(b, u), std::sin(u) - std::sin(273), 2e-12);
  }
}

TEST(Antiderivative, DoesNotDependOnWhatWasAskedBefore) {
  const auto d = [](double u) { return std::exp(u); };
  const Antiderivative fresh = integrate(d, -0.5, 2);
  const Antiderivative used = integrate(d, -40, 30);
  for (int i = -100; i <= 100; ++i) {
    ASSERT_EQ(std::bit_cast<std::uint64_t>(at(used, 0.11 * i)),
              std::bit_cast<std::uint64_t>(at(fresh, 0.11 * i)));
  }
  EXPECT_NEAR(at(integrate(d, -0.5, 2), 5) / std::expm1(5), 1, 2e-12);  // past the table
}

TEST(Antiderivative, IsNanFromWhereTheIntegrandIs) {
  const Antiderivative b =
      integrate([](double u) { return std::sqrt(std::abs(u - 0.8) - 0.1); }, -1, 5);
  EXPECT_NEAR(at(b, 0.7), std::pow(0.7, 1.5) / 1.5, 1e-12);
  for (const double u : {0.7 + 1e-14, 1.0, 50.0, std::nan("")}) EXPECT_TRUE(std::isnan(at(b, u)));
}

TEST(Antiderivative, PassesOverSingularPoints) {
  expect_integral([](double u) { return 1 / std::sqrt(u); },
                  [](double u) { return 2 * std::sqrt(u); }, 0, 2);
  expect_integral([](double u) { return -u * std::log(u); },
                  [](double u) { return u * u * (1 - 2 * std::log(u)) / 4; }, 1e-9, 1);
  const Antiderivative b =
      integrate([](double u) { return 1 / std::sqrt(std::abs(u - 0.3)); }, 0, 1);
  EXPECT_NEAR(at(b, 1), 2 * std::sqrt(0.3) + 2 * std::sqrt(0.7), 1e-6);
}

TEST(Antiderivative, EndsOnAWildIntegrand) {
  const Antiderivative b = integrate([](double u) { return 2 + std::sin(1e15 * u); }, 0, 1e30);
  EXPECT_NEAR(at(b, 1e30), 2e30, 1e30);
}

}  // namespace
}  // namespace pide::formula
