#pragma once

#include <optional>

#include "problem/problem.hpp"

namespace pide {

/// factor · shape(u), where the factor is free of the field u; so is anything that is added.
struct Separated {
  formula::Expr factor;
  formula::Expr shape;
};

/// If a formula has that form.
[[nodiscard]] std::optional<Separated> separate(formula::Graph& graph, formula::Expr formula,
                                                int field);

/// The values that such a factor takes in the cells, over some times.
[[nodiscard]] Interval range_of(const Problem& problem, const formula::Graph& graph,
                                formula::Expr factor, const Interval& times);

}  // namespace pide
