// Orders, amplification factors and stability of the outer methods.
#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "time/ode.hpp"

namespace pide {
namespace {

using enum OuterMethod;
using Complex = std::complex<double>;

/// The solution is (sin t + 2 e^-t, e^-t) but for O(epsilon), after a layer in the fast component.
Rhs stiff_system(double epsilon) {
  return [epsilon](double t, std::span<const double> y, std::span<double> slope) {
    slope[0] = std::cos(t) - 2 * y[1];
    slope[1] = ((y[0] - std::sin(t)) / 2 - y[1]) / epsilon;
  };
}

double stiff_error(const Values& y, double t) {
  return std::abs(y[0] - std::sin(t) - 2 * std::exp(-t));
}

TEST(Projective, EachMethodHasItsOrderOnAStiffSystem) {
  const double epsilon = 1e-10;
  for (const auto& [method, order] :
       {std::pair{pfe, 1}, {prk2, 2}, {prk3, 3}, {prk4, 4}, {prkc, 2}}) {
    const auto error = [&, outer = method](double dt) {
      Ode ode(stiff_system(epsilon), {2, 5});
      set_projective(ode, {.method = outer, .inner_dt = epsilon, .spectral_radius = 1});
      ode.fix_step();
      return stiff_error(ode.solve(2, dt), 2);
    };
    EXPECT_NEAR(std::log2(error(0.125) / error(0.0625)), order, 0.15) << static_cast<int>(method);
  }
}

/// One step on y' = rate * y from y = 1, as a real system of two components.
Complex amplification(const ProjectiveSettings& settings, Complex rate, double dt) {
  const auto rhs = [rate](double /*time*/, std::span<const double> y, std::span<double> slope) {
    const Complex product = rate * Complex(y[0], y[1]);
    slope[0] = product.real();
    slope[1] = product.imag();
  };
  Ode ode(rhs, {1, 0});
  set_projective(ode, settings);
  ode.fix_step();
  const Values y = ode.solve(dt, dt);
  return {y[0], y[1]};
}

struct Butcher {
  OuterMethod method;
  std::vector<Values> a;
  Values b;
};

/// The paper's sigma(tau), with time counted in inner steps.
Complex sigma(const Butcher& butcher, Complex tau, int k, double dt) {
  const Complex damped = std::pow(tau, k + 1);
  const Complex first = damped - std::pow(tau, k);
  std::vector<Complex> kappa{first};
  const auto combined = [&](const Values& weights) {
    double c = 0;
    Complex sum = 0;
    for (std::size_t l = 0; l < weights.size(); ++l) {
      c += weights[l];
      sum += weights[l] * kappa[l];
    }
    return damped + (c * dt - (k + 1)) * sum / c;
  };
  for (const Values& row : butcher.a) kappa.push_back(first * combined(row));
  return combined(butcher.b);
}

TEST(Projective, AmplificationFactorsAreThoseOfThePaper) {
  const std::vector<Butcher> methods{
      {pfe, {}, {1}},
      {prk2, {{1}}, {0.5, 0.5}},
      {prk3, {{1}, {0.25, 0.25}}, {1. / 6, 1. / 6, 2. / 3}},
      {prk4, {{0.5}, {0, 0.5}, {0, 0, 1}}, {1. / 6, 1. / 3, 1. / 3, 1. / 6}}};
  const double inner_dt = 0.01;
  for (const Butcher& butcher : methods) {
    for (const int k : {0, 2, 3}) {
      for (const Complex tau : {Complex(0.97), {0.98, 0.03}, {-0.2}, {0.1, -0.25}, {0.6, 0.3}}) {
        const Complex expected = sigma(butcher, tau, k, 25);
        const Complex found =
            amplification({butcher.method, k, inner_dt}, (tau - 1.0) / inner_dt, 25 * inner_dt);
        EXPECT_LT(std::abs(found - expected), 1e-12 * (1 + std::abs(expected))) << tau << k;
      }
    }
  }
}

TEST(Projective, ASteadyStateIsKeptToTheLastBit) {
  const Values steady{0.1, std::numbers::pi, -1e-7 / 3};
  for (const OuterMethod method : {pfe, prk2, prk3, prk4, prkc}) {
    Ode ode(linear(0), steady);
    set_projective(ode, {.method = method, .inner_dt = 1e-4, .spectral_radius = 1e4});
    EXPECT_EQ(ode.solve(1, 0.07), steady);
  }
}

TEST(Chebyshev, AmplificationIsTheShiftedChebyshevPolynomial) {
  const double s = 7;
  const double w0 = 1 + 2 / (13 * s * s);
  const double angle = std::acosh(w0);
  const double value = std::cosh(s * angle);
  const double first = s * std::sinh(s * angle) / std::sinh(angle);
  const double second = (s * s * value - w0 * first) / (w0 * w0 - 1);
  const double b = second / (first * first);
  for (const Complex z : {Complex(-0.3), {-29}, {-11, 1}, {0, 0.5}}) {
    const Complex expected = 1 - b * value + b * std::cosh(s * std::acosh(w0 + first / second * z));
    const Complex found = amplification({.method = prkc, .spectral_radius = 30}, z, 1);
    EXPECT_LT(std::abs(found - expected), 1e-11) << z;
  }
}

/// Rates spread evenly over (0, radius].
Rhs spread_rates(double radius) {
  return [radius](double /*time*/, std::span<const double> y, std::span<double> slope) {
    for (std::size_t i = 0; i < y.size(); ++i) slope[i] = -radius * (i + 1.0) / y.size() * y[i];
  };
}

TEST(Chebyshev, StagesGrowAsTheRootOfTheIntervalThatTheyKeepStable) {
  for (const int stages : {2, 3, 4, 5, 10, 41, 300, 1000}) {
    const double radius = 0.64999 * (stages * stages - 1);
    Ode ode(spread_rates(radius), Values(400, 1));
    set_projective(ode, {.method = prkc, .spectral_radius = radius});
    ode.fix_step();
    for (const double y : ode.solve(1, 1)) ASSERT_LT(std::abs(y), 1) << stages;
    EXPECT_EQ(ode.evaluations(), stages);
  }
}

TEST(Chebyshev, AStepThatNeedsTooManyStagesIsShortened) {
  Ode ode(spread_rates(1e6), Values(50, 1));
  set_projective(ode, {.method = prkc, .spectral_radius = 1e6});
  ode.fix_step();
  for (const double y : ode.solve(1, 1)) ASSERT_LT(std::abs(y), 1);
  EXPECT_EQ(ode.get(TSGetStepNumber), 2);
  EXPECT_EQ(ode.get(TSGetTime), 1);
}

TEST(Chebyshev, TheEstimatedRadiusIsSafeAndNotWasteful) {
  Ode ode(spread_rates(1e5), Values(400, 1));
  set_projective(ode, {.method = prkc});
  ode.fix_step();
  for (const double y : ode.solve(1, 1)) ASSERT_LT(std::abs(y), 1);
  EXPECT_LT(ode.evaluations(), std::sqrt(1.2e5 / 0.65) + 50);
}

TEST(Chebyshev, TheErrorFollowsTheTolerance) {
  const auto error = [](double tolerance) {
    Ode ode(stiff_system(1e-9), {2, 5});
    set_projective(ode, {.method = prkc, .inner_dt = 1e-9});
    check(TSSetTolerances(ode, tolerance, nullptr, tolerance, nullptr));
    const Values y = ode.solve(2, 2);
    EXPECT_GT(ode.get(TSGetStepRejections), 0);
    EXPECT_EQ(ode.get(TSGetTime), 2);
    return stiff_error(y, 2);
  };
  // Local errors at tolerance add up to tolerance^(2/3) in a method of second order.
  EXPECT_LT(error(1e-4), std::pow(1e-4, 2. / 3));
  EXPECT_NEAR(std::log10(error(1e-4) / error(1e-7)), 2, 0.3);
}

TEST(Chebyshev, TheEstimateIsCloseToTheLocalError) {
  Ode ode(linear(-1), {1});
  set_projective(ode, {.method = prkc, .spectral_radius = 1e4});
  double estimate = 0;
  set_error_norm(ode, [&](Vec error, Vec /*state*/) {
    check(VecNorm(error, NORM_INFINITY, &estimate));
    return 0.5;
  });
  const double error = std::abs(ode.solve(0.05, 0.05)[0] - std::exp(-0.05));
  EXPECT_GT(estimate, error);
  EXPECT_LT(estimate, 2 * error);
}

}  // namespace
}  // namespace pide
