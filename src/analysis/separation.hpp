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

/// g(x, t) f(u)
struct Factors {
  formula::Expr medium;  ///< g, which is free of the fields.
  formula::Expr shape;   ///< f. It keeps what depends on position and is no factor.
};

enum class Expansion { of_arithmetic, of_branches_too };

/// A formula as a sum of those. Factors of time alone go to the shape, so that the medium can be
/// tabulated.
[[nodiscard]] std::vector<Factors> expanded(Problem& problem, formula::Expr formula,
                                            Expansion expansion);

/// The largest parts of a formula that depend on position, and on nothing else.
[[nodiscard]] Formulas parts_of_position(const Problem& problem, formula::Expr formula);

}  // namespace pide
