// Random formulas as text, each with a naive evaluator that shares no code with the compiler.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <random>
#include <span>
#include <string>

namespace pide::codegen {

/// u, v and t.
using Point = std::array<double, 3>;

struct RandomFormula {
  std::string text;
  std::function<double(const Point&)> value;
};

/// A piece of text with holes for operands, and its meaning. Each gives finite values for moderate
/// operands, and rounds as the compiled program does, so that results can be compared exactly.
struct Pattern {
  const char* text;
  double (*value)(double a, double b, double c);
};

#define PIDE_PATTERN(text, value)                                                        \
  Pattern {                                                                              \
    text, [](double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { \
      return value;                                                                      \
    }                                                                                    \
  }

inline constexpr std::array patterns{
    PIDE_PATTERN("{} + {}", a + b),
    PIDE_PATTERN("{} - {}", a - b),
    PIDE_PATTERN("{} * {}", (a * b)),
    PIDE_PATTERN("{} / (1 + abs({}))", a / (1 + std::abs(b))),
    PIDE_PATTERN("-{}^2", -(a* a)),
    PIDE_PATTERN("{}**3", (a * a * a)),
    PIDE_PATTERN("pow(abs({}), 0.3)", std::pow(std::abs(a), 0.3)),
    PIDE_PATTERN("{} < {}", a < b),
    PIDE_PATTERN("{} <= {}", a <= b),
    PIDE_PATTERN("{} > {}", a > b),
    PIDE_PATTERN("{} >= {}", a >= b),
    PIDE_PATTERN("{} == {}", a == b),
    PIDE_PATTERN("{} != {}", a != b),
    PIDE_PATTERN("{} || {} && !{}", a != 0 || (b != 0 && c == 0)),
    PIDE_PATTERN("if({}, {}, {})", a != 0 ? b : c),
    PIDE_PATTERN("if({0} > 0, log({0}), {1})", a > 0 ? std::log(a) : b),
    PIDE_PATTERN("if({0} <= 0, {1}, log10({0}))", a <= 0 ? b : std::log10(a)),
    PIDE_PATTERN("min({}, {}, {})", std::min({a, b, c})),
    PIDE_PATTERN("max({}, {})", std::max(a, b)),
    PIDE_PATTERN("clamp({}, {}, {})", std::min(std::max(a, b), c)),
    PIDE_PATTERN("sign({})", (a > 0) - (a < 0)),
    PIDE_PATTERN("floor({})", std::floor(a)),
    PIDE_PATTERN("sqrt(abs({})) - cbrt({})", std::sqrt(std::abs(a)) - std::cbrt(b)),
    PIDE_PATTERN("erf({}) - erfc({})", std::erf(a) - std::erfc(b)),
    PIDE_PATTERN("exp(sin({}))", std::exp(std::sin(a))),
    PIDE_PATTERN("tan(cos({}))", std::tan(std::cos(a))),
    PIDE_PATTERN("asin(tanh({})) - acos(sin({}))",
                 std::asin(std::tanh(a)) - std::acos(std::sin(b))),
    PIDE_PATTERN("sinh(atan({})) - cosh(cos({}))",
                 std::sinh(std::atan(a)) - std::cosh(std::cos(b))),
    PIDE_PATTERN("asinh({}) - acosh(1 + abs({}))", std::asinh(a) - std::acosh(1 + std::abs(b))),
    PIDE_PATTERN("atanh(sin({})/2)", std::atanh(std::sin(a) / 2)),
    PIDE_PATTERN("atan2({}, 1 + abs({}))", std::atan2(a, 1 + std::abs(b))),
    PIDE_PATTERN("difference({}, {})", a - b),
};

#undef PIDE_PATTERN

/// The function of that name in the patterns. It clears its result first, so that it would notice
/// an aliased argument.
inline void difference(std::span<const double* const> arguments, std::span<double> result) {
  std::fill(result.begin(), result.end(), 0);
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = arguments[0][i] - arguments[1][i];
}

inline RandomFormula random_formula(std::mt19937& random, int depth) {
  if (depth == 0 || random() % 8 == 0) {
    if (random() % 3 == 0) {
      const double number = std::array{0.0, 1.0, 2.0, 0.3}[random() % 4];
      return {fmt::format("{}", number), [number](const Point&) { return number; }};
    }
    const auto slot = random() % 3;
    return {std::array{"u", "v", "t"}[slot], [slot](const Point& point) { return point[slot]; }};
  }
  const Pattern pattern = patterns[random() % patterns.size()];
  const RandomFormula a = random_formula(random, depth - 1);
  const RandomFormula b = random_formula(random, depth - 1);
  const RandomFormula c = random_formula(random, depth - 1);
  return {fmt::format("({})", fmt::format(fmt::runtime(pattern.text), a.text, b.text, c.text)),
          [value = pattern.value, first = a.value, second = b.value, third = c.value](
              const Point& point) { return value(first(point), second(point), third(point)); }};
}

}  // namespace pide::codegen
