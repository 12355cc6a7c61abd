#include "base/seven_stages.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>

namespace pide::seven_stages {
namespace {

template <class Value>
struct Results {
  Value result;
  Value embedded;
};

// One step of y' = slope(y) from 1.
template <class Value, class Slope>
Results<Value> step(const Slope& slope) {
  Value stage = 1;
  Results<Value> found{1, 0};
  for (int l = 0; l < count; ++l) {
    found.embedded += embedded.at(l) * stage;
    const Value k = slope(stage);
    if (l + 1 < count) stage = found.result + a.at(l) * k;
    found.result += b.at(l) * k;
  }
  return found;
}

TEST(SevenStages, HaveOrderFourAndTheEmbeddedResultOrderTwo) {
  const auto errors = [](double dt) {
    const auto [result, other] = step<double>([=](double y) { return -dt * y * y * y; });
    const double exact = 1 / std::sqrt(1 + 2 * dt);
    return Results<double>{result - exact, other - exact};
  };
  EXPECT_NEAR(std::log2(errors(0.004).result / errors(0.002).result), 5, 0.1);
  EXPECT_NEAR(std::log2(errors(0.004).embedded / errors(0.002).embedded), 3, 0.1);
  const auto [result, other] = step<double>([](double y) { return 1e-3 * y; });
  EXPECT_NEAR(std::abs(other - result) / 1e-9, embedded_error, 0.01 * embedded_error);
}

TEST(SevenStages, AreStableBetweenTheHalfDiscAndTheRealLimit) {
  for (int along = 0; along <= 200; ++along) {
    for (int around = 0; around <= 40; ++around) {
      const double share = along / 200.0;
      const std::complex<double> z =
          -share * real_limit +
          std::polar((1 - share) * 2.61, std::numbers::pi / 2 * (1 + around / 40.0));
      const auto found = step<std::complex<double>>([=](auto y) { return z * y; });
      ASSERT_LE(std::abs(found.result), 1) << z;
    }
  }
}

}  // namespace
}  // namespace pide::seven_stages
