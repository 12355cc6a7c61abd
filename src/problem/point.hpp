#pragma once

#include <array>
#include <map>
#include <vector>

#include "formula/value.hpp"
#include "problem/problem.hpp"

namespace pide {

using formula::Value;

/// A state, a place and a time, as expressions in a copy of a problem's graph.
struct Point {
  formula::Graph* graph = nullptr;
  std::vector<Value> fields;
  std::array<Value, max_dimension> position;
  Value time;
  std::map<formula::Expr, Value> known{};  ///< Parts of formulas whose values here are at hand.
  std::vector<Value> gradients{};          ///< Three for each field, and then as many fluxes.

  /// The variables of the formulas themselves.
  [[nodiscard]] static Point of_variables(formula::Graph& graph, int field_count);

  /// One of the problem's formulas here. It is rounded as it was written, but for a constant
  /// factor. Its constants become coefficients.
  [[nodiscard]] Value operator()(formula::Expr formula) const;
  /// A field's formula in a term; 0 if the problem has no such term.
  [[nodiscard]] Value operator()(const Formulas& term, int field) const {
    return term.empty() ? 0 : (*this)(term[field]);
  }

  [[nodiscard]] Point with_fields(std::vector<Value> others) const {
    Point point = *this;
    point.fields = std::move(others);
    return point;
  }
};

/// Whether a field's formula in a term is a constant times that field, or absent.
[[nodiscard]] bool is_proportional(const Problem& problem, const Formulas& term, int field);

}  // namespace pide
