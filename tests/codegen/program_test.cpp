#include "codegen/program.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <new>

#include "codegen/random_formula.hpp"
#include "formula/scope.hpp"

namespace {
long allocations = 0;
}  // namespace

[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(size);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { operator delete(memory); }

namespace pide::codegen {
namespace {

using formula::Scope;

class Programs : public testing::TestWithParam<Isa> {
 protected:
  Programs() {
    scope.add_function("difference", 2, formula::callback(difference), "");
    // Eighths in [-2, 2], so that ties and zeros occur.
    for (double& value : u) value = static_cast<double>(random() % 33) / 8 - 2;
    for (double& value : v) value = std::uniform_real_distribution(-2.0, 2.0)(random);
  }

  void SetUp() override {
    if (GetParam() > best_isa()) GTEST_SKIP() << "this processor lacks the instruction set";
  }

  Program compile(const std::vector<std::string>& texts) {
    std::vector<Expr> outputs(texts.size());
    for (std::size_t k = 0; k < texts.size(); ++k) outputs[k] = scope.parse({texts[k], ""});
    return {graph, outputs, {false, false, true}, GetParam()};
  }

  // Runs on the last n cells, so that a sanitizer sees any read beyond them.
  void run(Program& program, int n) {
    program.run(std::array<const double*, 3>{&u[max_row - n], &v[max_row - n], &t}, n);
  }

  std::mt19937 random{2024};
  std::vector<double> u = std::vector<double>(max_row);
  std::vector<double> v = std::vector<double>(max_row);
  double t = 0.75;
  Graph graph;
  Scope scope{graph, {"u", "v", "t"}};
};

TEST_P(Programs, AgreeWithANaiveEvaluator) {
  for (int trial = 0; trial < 400; ++trial) {
    const std::array formulas{random_formula(random, 4), random_formula(random, 2),
                              random_formula(random, 1)};
    Program program = compile({formulas[0].text, formulas[1].text, formulas[2].text});
    for (const int n : {1 + trial % 40, 1}) {
      t = std::sin(trial + n);
      run(program, n);
      for (int k = 0; k < std::ssize(formulas); ++k) {
        for (int i = 0; i < n; ++i) {
          const Point point{u[max_row - n + i], v[max_row - n + i], t};
          ASSERT_EQ(program.output(k)[i], formulas[k].value(point)) << formulas[k].text;
        }
      }
    }
  }
}

TEST_P(Programs, GiveACellTheSameBitsInAnyRow) {
  const auto bits = [](double x) { return std::isnan(x) ? 1 : std::bit_cast<std::uint64_t>(x); };
  v[max_row - 3] = std::nan("");
  v[max_row - 12] = HUGE_VAL;
  for (int trial = 0; trial < 100; ++trial) {
    Program program = compile({random_formula(random, 3).text + "*u + v"});
    run(program, max_row);
    const std::vector<double> whole(program.output(0), program.output(0) + max_row);
    for (const int n : {1, 3, 7, 13, 255}) {
      run(program, n);
      for (int i = 0; i < n; ++i) {
        ASSERT_EQ(bits(program.output(0)[i]), bits(whole[max_row - n + i]));
      }
    }
  }
}

TEST_P(Programs, RunWithoutAllocating) {
  const long at_start = allocations;
  Program program = compile({"difference(u, t) * sin(t) + v^2", "t", "2"});
  const long compiled = allocations;
  run(program, max_row);
  run(program, 1);
  EXPECT_EQ(allocations, compiled);
  EXPECT_GT(compiled, at_start);
}

TEST_P(Programs, ComputeUniformPartsOnce) {
  std::size_t cells = 0;
  scope.add_function("probe", 1, formula::callback([&](auto arguments, auto result) {
                       cells += result.size();
                       result[0] = arguments[0][0];
                     }),
                     "");
  Program program = compile({"u * probe(2*t)", "probe(t*2)"});
  run(program, max_row);
  EXPECT_EQ(cells, 1);
  EXPECT_EQ(program.output(1)[max_row - 1], 2 * t);
}

TEST_P(Programs, SurviveAMoveAndNeedOnlyTheInputsTheyUse) {
  Program program;
  program.run({}, 1);
  program = compile({"u + 1", "4", "u"});
  graph = Graph();
  program.run(std::array<const double*, 3>{u.data(), nullptr, nullptr}, max_row);
  EXPECT_EQ(program.output(0)[5], u[5] + 1);
  EXPECT_EQ(program.output(1)[max_row + line_doubles - 1], 4);
  EXPECT_EQ(program.output(2)[5], u[5]);
  EXPECT_EQ(std::bit_cast<std::uintptr_t>(program.output(0)) % 64, 0);
}

INSTANTIATE_TEST_SUITE_P(Each, Programs, testing::Values(Isa::baseline, Isa::avx2, Isa::avx512),
                         [](const auto& test) { return isa_names[test.index]; });

}  // namespace
}  // namespace pide::codegen
