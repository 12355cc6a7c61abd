#include "codegen/module.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cstdint>
#include <functional>

#include "codegen/code_cache.hpp"
#include "codegen/random_formula.hpp"
#include "formula/scope.hpp"
#include "formula/value.hpp"
#include "targets.hpp"

namespace pide::codegen {
namespace {

using formula::Value;

/// Formulas of u, v and t over one row. Array 0 has u and v, and array 1 the results.
class Row {
 public:
  static constexpr int length = 64;

  Row(const std::vector<std::string>& texts, const Target& target, bool narrow = false)
      : results_(stride * texts.size()) {
    Graph graph;
    formula::Scope scope(graph, {"u", "v", "t"});
    scope.add_function("difference", 2, formula::callback(difference), "");
    Kernel kernel{"formulas", {}, narrow};
    for (int k = 0; const std::string& text : texts) {
      Expr value = scope.parse({text, ""});
      for (const int field : {0, 1}) value = graph.substitute(value, field, graph.read({0, field}));
      kernel.assignments.push_back({{1, k++}, graph.apply(Op::as_written, value)});
    }
    compile(graph, kernel, target);
  }

  /// For a kernel that is written by hand.
  Row(const std::function<Kernel(Graph&, const Value&, const Value&)>& write, const Target& target)
      : results_(std::size_t{stride} * 2) {
    Graph graph;
    compile(graph, write(graph, {graph, graph.read({0, 0})}, {graph, graph.read({0, 1})}), target);
  }

  double& u(int i) { return inputs_[i]; }
  double& v(int i) { return inputs_[stride + i]; }
  [[nodiscard]] double result(int k, int i) const { return results_[k * stride + i]; }

  void run(double t, int first = 0, int n = length, Totals* totals = nullptr) {
    const std::array arrays{inputs_.data(), results_.data()};
    std::array views{View{&arrays[0]}, View{&arrays[1]}, View{}};
    module_->update(table_, std::array{0.0, 0.0, t});
    module_->run(0, views.data(), table_, {.x = first, .n = n}, totals);
  }

 private:
  void compile(Graph& graph, const Kernel& kernel, const Target& target) {
    const ArrayShape shape{.stride = {1, 0, 0}, .component_stride = stride};
    module_ =
        std::make_unique<Module>(graph, std::span(&kernel, 1), std::vector{shape, shape}, target);
  }

  static constexpr int stride = length + line_doubles;
  std::vector<double> inputs_ = std::vector<double>(2 * stride);
  std::vector<double> results_;
  std::unique_ptr<Module> module_;
  Module::Table table_;
};

TEST(Modules, AgreeWithANaiveEvaluator) {
  std::mt19937 random(7);
  for (const Target& target : all_targets()) {
    // One pattern of plain operands at a time, since a jump would magnify a last digit of exp.
    std::vector<std::string> texts;
    texts.reserve(patterns.size());
    for (const Pattern& pattern : patterns)
      texts.push_back(fmt::format(fmt::runtime(pattern.text), "u", "v", "t"));
    for (const bool narrow : {false, true}) {
      Row row(texts, target, narrow);
      for (int i = 0; i < Row::length; ++i) {
        row.u(i) = static_cast<double>(random() % 9) / 2 - 2;  // So that ties and zeros occur.
        row.v(i) = static_cast<double>(random() % 9) / 2 - 2;
      }
      for (const double t : {0.0, 0.7}) {
        for (int i = 0; i < Row::length; ++i) {
          narrow ? row.run(t, i, 1) : row.run(t);
          for (int k = 0; k < std::ssize(patterns); ++k)
            ASSERT_NEAR(row.result(k, i), patterns[k].value(row.u(i), row.v(i), t), 4e-15)
                << texts[k];
        }
      }
    }
  }
}

TEST(Modules, HandOnNanAndTakeTheEdgesOfPow) {
  for (const Target& target : all_targets()) {
    Row row({"min(u, v)", "max(v, u)", "min(u, 1)", "max(1, u)", "sign(u)", "pow(u, v)"}, target);
    row.u(0) = std::nan("");
    row.v(0) = 0.3;
    const std::array<std::pair<double, double>, 5> edges{
        {{0, 1.7}, {0, 0}, {0, -1.7}, {-2, 3}, {1e-300, 1.7}}};
    for (int i = 0; i < std::ssize(edges); ++i) std::tie(row.u(i + 1), row.v(i + 1)) = edges[i];
    row.run(0);
    for (int k = 0; k < 6; ++k) EXPECT_TRUE(std::isnan(row.result(k, 0))) << k;
    for (int i = 1; i <= std::ssize(edges); ++i)
      EXPECT_DOUBLE_EQ(row.result(5, i), std::pow(row.u(i), row.v(i)));
  }
}

TEST(CodeCache, SharesCodeBetweenCoefficientsAlone) {
  if (obstacle_to_compiling()) GTEST_SKIP();
  CodeCache cache;
  const auto code_for = [&](Op op, double k, std::ptrdiff_t stride) {
    Graph graph;
    const Kernel kernel{"line",
                        {{{1, 0}, graph.apply(op, graph.read({0, 0}), graph.coefficient(k))}}};
    const ArrayShape shape{.stride = {1, 0, 0}, .component_stride = stride};
    const Module module(graph, {&kernel, 1}, {shape, shape},
                        {.back_end = BackEnd::compiled, .cache = &cache});
    return cache.size();
  };
  EXPECT_EQ(code_for(Op::divide, 0.3, 8), 1U);
  EXPECT_EQ(code_for(Op::divide, 0.5, 8), 1U);
  EXPECT_EQ(code_for(Op::add, 0.5, 8), 2U);
  EXPECT_EQ(code_for(Op::add, 0.5, 16), 3U);
  EXPECT_EQ(code_for(Op::divide, -7, 8), 3U);
}

TEST(Modules, GiveACellTheSameBitsInAnyLaneAndCompany) {
  std::mt19937 random(11);
  const auto bits = [](double x) { return std::isnan(x) ? 1 : std::bit_cast<std::uint64_t>(x); };
  for (const Target& target : all_targets()) {
    std::vector<std::string> texts{"exp(400*u)", "log(u)", "u^1.7", "sin(1e9*u)"};
    while (texts.size() < 30) texts.push_back(random_formula(random, 3).text + "*u + v");
    Row row(texts, target);
    for (int i = 0; i < Row::length; ++i) {
      row.u(i) = std::uniform_real_distribution(-2.0, 2.0)(random);
      row.v(i) = i % 13 == 0 ? std::nan("") : std::uniform_real_distribution(-2.0, 2.0)(random);
    }
    const auto all_bits = [&](int first) {
      row.run(0.3, first, Row::length - first);
      std::vector<std::uint64_t> found;
      for (int k = 0; k < std::ssize(texts); ++k) {
        for (int i = 0; i < Row::length; ++i) found.push_back(bits(row.result(k, i)));
      }
      return found;
    };
    const std::vector<std::uint64_t> aligned = all_bits(0);
    for (const int first : {1, 3, 6}) EXPECT_EQ(all_bits(first), aligned);
  }
}

// Guards that nest, that share a condition, and that share work with what is outside them.
TEST(Modules, GiveAGuardTheValueOfASelectWhicheverLanesNeedIt) {
  const auto write = [](Graph& graph, const Value& u, const Value& v) {
    const Value root = Value::of(Op::sqrt, {u});
    const Value shared = Value::of(Op::exp, {v});
    const Value nested = guarded(u > 0, guarded(v > 0, root / v, root / shared), shared);
    const Value beside = guarded(u > 0, Value::of(Op::log, {root}), v);
    return Kernel{"guards", {{{1, 0}, nested.in(graph)}, {{1, 1}, beside.in(graph)}}};
  };
  std::mt19937 random(3);
  for (const Target& target : all_targets()) {
    Row row(write, target);
    for (const double share : {0.0, 0.05, 0.5, 1.0}) {
      for (int i = 0; i < Row::length; ++i) {
        row.u(i) = std::uniform_real_distribution(share - 1, share)(random);
        row.v(i) = std::uniform_real_distribution(-2.0, 2.0)(random);
      }
      for (const int first : {0, 3}) {
        row.run(0, first, Row::length - first);
        for (int i = 0; i < Row::length; ++i) {
          const double u = row.u(i);
          const double v = row.v(i);
          const double nested = u > 0 ? std::sqrt(u) / (v > 0 ? v : std::exp(v)) : std::exp(v);
          ASSERT_NEAR(row.result(0, i), nested, 1e-15 * nested);
          ASSERT_NEAR(row.result(1, i), u > 0 ? std::log(u) / 2 : v, 4e-15);
        }
      }
    }
  }
}

TEST(Modules, ReduceToTheSameBitsInAnyPieces) {
  const auto write = [](Graph& graph, const Value& u, const Value& v) {
    return Kernel{.name = "reductions",
                  .assignments = {},
                  .maxima = {Value::of(Op::sqrt, {v}).in(graph)},
                  .sums = {(u * v).in(graph)}};
  };
  for (const Target& target : all_targets()) {
    Row row(write, target);
    std::mt19937 random(5);
    long double sum = 0;
    double greatest = 0;
    for (int i = 0; i < Row::length; ++i) {
      row.u(i) = std::pow(10, std::uniform_real_distribution(-9.0, 9.0)(random));
      row.v(i) = std::uniform_real_distribution(-2.0, 2.0)(random);
      sum += row.u(i) * row.v(i);
      greatest = std::max(greatest, row.v(i));
    }
    Totals whole(1, 1);
    row.run(0, 0, Row::length, &whole);
    EXPECT_EQ(whole.maximum(0), std::sqrt(greatest));
    EXPECT_DOUBLE_EQ(whole.sum(0), static_cast<double>(sum));

    // As two ranks would, with rows that end inside a register.
    for (const int cut : {1, 13, 37}) {
      Totals own(1, 1);
      Totals other(1, 1);
      row.run(0, cut, Row::length - cut, &own);
      row.run(0, 0, cut, &other);
      std::ranges::transform(own.packed_sums(), other.packed_sums(), own.packed_sums().begin(),
                             std::plus());
      std::ranges::transform(own.packed_maxima(), other.packed_maxima(),
                             own.packed_maxima().begin(), std::ranges::max);
      EXPECT_EQ(own.sum(0), whole.sum(0)) << cut;
      EXPECT_EQ(own.maximum(0), whole.maximum(0)) << cut;
    }
  }
}

}  // namespace
}  // namespace pide::codegen
