#include "codegen/collect.hpp"

#include <gmock/gmock.h>

#include <algorithm>

#include "codegen/loop.hpp"
#include "codegen/regions.hpp"
#include "formula/value.hpp"

namespace pide::codegen {
namespace {

using formula::Value;

class Lowered : public testing::Test {
 protected:
  /// The operations of the loop that stores a value.
  std::vector<Op> operations(const Value& value) {
    const Loop loop = lowering.lower({"test", {{{.array = 1}, value.in(graph)}}}).back().loop;
    std::vector<Op> found;
    for (const Expr expr : loop.graph.reachable({&loop.stores.front().value, 1})) {
      if (loop.graph[expr].kind == Node::Kind::operation) found.push_back(loop.graph[expr].op);
    }
    return found;
  }

  Graph graph;
  Lowering lowering{graph, 2};
  Value u{graph, graph.read({})};
  Value p{graph, graph.variable(0)};
  Value q{graph, graph.variable(1)};
};

using testing::ElementsAre;

TEST_F(Lowered, UniformPartsGoToTheTable) {
  EXPECT_THAT(operations(p * (u - q / p * u) + Value::of(Op::exp, {q}) * u),
              ElementsAre(Op::multiply));
  EXPECT_EQ(lowering.table().size(), 1U);
}

TEST_F(Lowered, DifferencesComeBeforeWeightsAndAreShared) {
  const auto across = [](const Value& f) { return f.at(0, 1) - f; };
  EXPECT_THAT(operations(across(p * u) + 2 * across(q * u)),
              ElementsAre(Op::subtract, Op::multiply));
}

TEST_F(Lowered, AStateIsAddedLast) {
  EXPECT_THAT(operations(u + p * (u.at(0, 1) + q * u.at(0, 2))),
              ElementsAre(Op::multiply, Op::multiply_add, Op::add));
}

TEST_F(Lowered, AUsersFormulaStaysAsWritten) {
  const Value formula = Value::of(Op::as_written, {p * u + q * u});
  EXPECT_THAT(operations(formula), ElementsAre(Op::multiply, Op::multiply, Op::add));
}

TEST_F(Lowered, WhatIsPutIntoAUsersFormulaIsCollected) {
  const Value argument = Value::of(Op::argument, {p * u + q * u});
  const Value formula = Value::of(Op::as_written, {Value::of(Op::sqrt, {argument})});
  EXPECT_THAT(operations(formula), ElementsAre(Op::multiply, Op::sqrt));
}

TEST_F(Lowered, OnlyWhatAGuardAloneNeedsIsInItsRegion) {
  const Value shared = Value::of(Op::exp, {u});
  const Expr root = guarded(u > 0, Value::of(Op::sqrt, {shared}), shared).in(graph);
  const std::vector<Statement> statements = in_regions(graph, {&root, 1}, uniform_nodes(graph));
  ASSERT_TRUE(statements.back().is_region());
  ASSERT_EQ(statements.back().body.size(), 1U);
  EXPECT_EQ(graph[statements.back().body.front().expr].op, Op::sqrt);
}

TEST_F(Lowered, CallsComeInRoundsBetweenLoops) {
  const auto function = formula::callback({});
  const auto call = [&](const Value& a) {
    return Value(graph, graph.call(function, std::array{a.in(graph)}));
  };
  const Value sum = call(call(u) + call(2 * u)) + call(p);
  const std::vector<Phase> phases = lowering.lower({"test", {{{.array = 1}, sum.in(graph)}}});
  ASSERT_EQ(phases.size(), 3U);
  EXPECT_EQ(phases[0].calls.size(), 2U);
  EXPECT_EQ(phases[1].calls.size(), 1U);
  EXPECT_THAT(listing(phases[2].loop), testing::HasSubstr("table[0]"));
}

}  // namespace
}  // namespace pide::codegen
