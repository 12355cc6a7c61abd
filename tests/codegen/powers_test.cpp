#include "formula/powers.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "codegen/program.hpp"
#include "formula/derivative.hpp"

namespace pide::formula {
namespace {

TEST(SharePowers, FindASlopeFromItsValue) {
  Graph graph;
  const Expr power = graph.apply(Op::power, graph.variable(0), graph.variable(1));
  const std::vector plain{power, derivative(graph, power, 0)};
  const std::vector shared = share_powers(graph, plain);
  EXPECT_NE(shared[1], plain[1]);

  codegen::Program program(graph, std::array{plain[1], shared[1]}, {});
  for (const double base : {0.0, 1e-100, 1e-30, 0.7, 1.0, 3e8, 1e100, HUGE_VAL}) {
    for (const double exponent : {-1.3, 0.3, 1.0, 1.41, 3.25, 5.0}) {
      program.run(std::array{&base, &exponent}, 1);
      EXPECT_NEAR(*program.output(1), *program.output(0), 1e-13 * std::abs(*program.output(0)))
          << base << '^' << exponent;
    }
  }
}

}  // namespace
}  // namespace pide::formula
