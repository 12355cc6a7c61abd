#pragma once

#include <optional>

#include "formula/graph.hpp"

namespace pide {

/// factor · shape(u), where the factor is free of the field u; so is anything that is added.
struct Separated {
  formula::Expr factor;
  formula::Expr shape;
};

/// If a formula has that form.
[[nodiscard]] std::optional<Separated> separate(formula::Graph& graph, formula::Expr formula,
                                                int field);

}  // namespace pide
