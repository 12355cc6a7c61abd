// Derivatives and enclosures of seeded random formulas, against an evaluator that shares no code.
#include <gtest/gtest.h>

#include "codegen/random_formula.hpp"
#include "formula/curve.hpp"
#include "formula/derivative.hpp"
#include "formula/interval_program.hpp"
#include "formula/scope.hpp"
#include "formula/value.hpp"

namespace pide::formula {
namespace {

using codegen::Point;
using Intervals = std::array<Interval, 3>;

class Calculus : public testing::Test {
 protected:
  Calculus() {
    scope.add_function("difference", 2, callback(codegen::difference), "");
    scope.add_function("table", 1, monotone_interpolant({-1, 0, 0.1, 2}, {1, -2, 3, 2.5}), "");
  }

  Expr parse(const std::string& text) { return scope.parse({.text = text, .origin = "test"}); }
  double uniform(double lo, double hi) { return std::uniform_real_distribution(lo, hi)(random); }

  Enclosure enclose(Expr expr, const Intervals& box) {
    IntervalProgram program(graph, {&expr, 1});
    program.run(box);
    return program[0];
  }
  double at(Expr expr, const Point& p) {
    const Interval value = enclose(expr, {{{p[0], p[0]}, {p[1], p[1]}, {p[2], p[2]}}}).values;
    return value.empty() ? NAN : value.lo;
  }

  // Of widths from 10⁻³ to 10; some end at 0 or 1, where many functions change their ways.
  Intervals random_box() {
    Intervals box;
    for (Interval& range : box) {
      const double end = random() % 3 == 0 ? static_cast<double>(random() % 2) : uniform(-3, 3);
      range.include(end);
      range.include(end + (random() % 2 == 0 ? 1 : -1) * std::pow(10, uniform(-3, 1)));
    }
    return box;
  }

  void expect_enclosure(const std::string& text, const std::function<double(const Point&)>& value) {
    const Intervals box = random_box();
    const auto [values, may_be_nan] = enclose(parse(text), box);
    for (int sample = 0; sample < 40; ++sample) {
      Point point;
      for (int k = 0; k < 3; ++k)
        point[k] = std::lerp(box[k].lo, box[k].hi, std::clamp(uniform(-0.2, 1.2), 0.0, 1.0));
      const double found = value(point);
      // At a pole itself the sign of a 0 decides.
      if (std::isinf(found) && std::isinf(values.magnitude()) && !values.empty()) continue;
      ASSERT_TRUE(std::isnan(found) ? may_be_nan : values.contains(found))
          << text << " is " << found << " at " << testing::PrintToString(point) << ", outside "
          << values.lo << ", " << values.hi;
    }
  }

  // Returns whether the formula is smooth enough there for differences to tell.
  bool expect_derivative(const std::string& text,
                         const std::function<double(const Point&)>& value) {
    const Point point{uniform(-2, 2), uniform(-2, 2), uniform(-2, 2)};
    const int slot = static_cast<int>(random() % 3);
    const auto moved = [&](double step) {
      Point there = point;
      there[slot] += step;
      return value(there);
    };
    const auto difference = [&](double step) { return (moved(step) - moved(-step)) / (2 * step); };
    const double expected = difference(1e-6);
    const double tolerance = 1e-6 * (1 + std::abs(expected) + std::abs(moved(0)));
    if (!(std::abs(difference(1e-5) - expected) < tolerance)) return false;
    EXPECT_NEAR(at(derivative(graph, parse(text), slot), point), expected, tolerance)
        << text << " by " << slot << " at " << testing::PrintToString(point);
    return true;
  }

  std::mt19937 random{12};
  Graph graph;
  Scope scope{graph, {"u", "v", "t"}};
};

// Those that leave their domains, have poles, or are not among the random patterns.
const std::array unguarded{
    "u/v",          "1/u + 1/v",     "sqrt(u)*v",    "log(u) - log10(v)", "u^v",
    "u^0.3",        "(u - 1)^-3",    "v^-0.7",       "u^40 - v^41",       "tan(3*u)",
    "asin(u)",      "acos(u*v)",     "acosh(u)",     "atanh(v)",          "atan2(u, v)",
    "exp(900*u)*v", "sqrt(u) < v",   "sqrt(u) != v", "if(log(u), v, t)",  "min(sqrt(u), v)",
    "table(u*v)",   "table(log(u))", "2^u",          "u^floor(v)"};

TEST_F(Calculus, EnclosuresHoldAllSampledValues) {
  for (int trial = 0; trial < 4000; ++trial) {
    const auto [text, value] = codegen::random_formula(random, 1 + trial % 4);
    if (text.find("difference") == std::string::npos) expect_enclosure(text, value);
  }
}

TEST_F(Calculus, EnclosuresHoldPolesAndSayWhereValuesEnd) {
  for (const char* text : unguarded) {
    const Expr expr = parse(text);
    for (int trial = 0; trial < 100; ++trial)
      expect_enclosure(text, [&](const Point& p) { return at(expr, p); });
  }
}

TEST_F(Calculus, EnclosuresAreExactWhereEachVariableOccursOnce) {
  const Intervals box{{{-1, 2}, {1, 4}, {0, 3}}};
  EXPECT_EQ(enclose(parse("u^2 / sqrt(v) - 2*(t > 1)"), box).values, (Interval{-2, 4}));
  EXPECT_EQ(enclose(parse("sin(t)"), box).values, (Interval{0, 1}));
  EXPECT_EQ(enclose(parse("table(u)"), box).values, (Interval{-2, 3}));
  EXPECT_EQ(enclose(parse("exp(-1/t)"), box).values, (Interval{0, std::exp(-1. / 3)}));
  EXPECT_FALSE(enclose(parse("if(v > 0, log(v), sqrt(-v))"), box).may_be_nan);
  EXPECT_TRUE(enclose(parse("sqrt(-v)"), box).values.empty());
}

TEST_F(Calculus, DerivativesMatchDifferences) {
  int compared = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const auto [text, value] = codegen::random_formula(random, 1 + trial % 3);
    compared += expect_derivative(text, value) ? 1 : 0;
  }
  EXPECT_GT(compared, 2900);
  for (const char* text : unguarded) {
    const Expr expr = parse(text);
    compared = 0;
    for (int trial = 0; trial < 60; ++trial)
      compared += expect_derivative(text, [&](const Point& p) { return at(expr, p); }) ? 1 : 0;
    EXPECT_GT(compared, 0) << text;
  }
}

TEST_F(Calculus, GradientsThroughAnArgumentAreTheSameInFewerOperations) {
  const std::array leaves{graph.variable(0), graph.variable(1), graph.variable(2)};
  const auto leaf = [&](int k) { return Value(graph, leaves.at(k)); };
  const Value mean = leaf(0) + 2 * leaf(1) * leaf(2);
  const Value root = Value::of(Op::argument, {sqrt(mean)});
  Value value = Value::of(Op::argument, {mean});
  for (int k = 0; k < 4; ++k) value = Value::of(Op::sin, {value}) * (value + k);
  const std::array exprs{(value * leaf(1) + mean).in(graph),
                         guarded(leaf(0) > 0, value, mean).in(graph),
                         where(mean > 0, root * leaf(0), leaf(0)).in(graph)};
  const std::vector found = gradients(graph, exprs, leaves);
  for (std::size_t row = 0; row < exprs.size(); ++row) {
    std::vector<Expr> one_by_one(leaves.size());
    for (int slot = 0; Expr & slope : one_by_one) slope = derivative(graph, exprs.at(row), slot++);
    for (int trial = 0; trial < 20; ++trial) {
      const Point p{uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)};
      for (int k = 0; k < 3; ++k) EXPECT_NEAR(at(found[row][k], p), at(one_by_one[k], p), 1e-10);
    }
    if (row > 0) continue;
    EXPECT_LT(graph.reachable(found[row]).size(), graph.reachable(one_by_one).size());
  }
}

TEST_F(Calculus, ARootTimesZeroHasSlopeZero) {
  for (const char* text : {"u^1.5", "max(u - 1, 0)^0.3", "u*cbrt(u)", "v*sqrt(u)"})
    EXPECT_EQ(at(derivative(graph, parse(text), 0), {0, 0, 0}), 0) << text;
}

TEST_F(Calculus, KinksAreTheJumpsOfTheDerivative) {
  for (const char* text : {"abs(u)", "min(u, v)", "table(u)"}) {
    const Expr expr = parse(text);
    EXPECT_TRUE(jumps_in(graph, {&expr, 1}).empty());
    const Expr slope = derivative(graph, expr, 0);
    EXPECT_FALSE(jumps_in(graph, {&slope, 1}, 0).empty());
    EXPECT_TRUE(jumps_in(graph, {&slope, 1}, 2).empty());
  }
}

TEST_F(Calculus, TheSlopeOfACallbackShowsItsJumps) {
  scope.add_function("pump", 1, callback([](auto arguments, auto result) {
                       for (std::size_t i = 0; i < result.size(); ++i)
                         result[i] = arguments[0][i] > 0.123456;
                     }),
                     "");
  const Expr slope = derivative(graph, parse("pump(t)"), 2);
  EXPECT_NEAR(enclose(slope, {{{0, 0}, {0, 0}, {0, 1}}}).values.hi, max_row, 1e-6);
}

}  // namespace
}  // namespace pide::formula
