// Linear combinations of rows, as symbols, so that the inner step can be written as its formulas.
#pragma once

#include <optional>
#include <vector>

#include "base/box.hpp"

namespace pide {

/// One of the arrays that a sweep works on, seen from the cells being computed.
struct Row {
  /// A window's number, or one of these.
  enum Array : int { terms = -1, conductivity = -2, next = -3, slope = -4 };

  int array = 0;
  int component = 0;
  Index shift{0, 0, 0};

  [[nodiscard]] Row at(int axis, int offset) const {
    return {.array = array, .component = component, .shift = moved(shift, axis, offset)};
  }
  bool operator==(const Row&) const = default;
};

struct Sum {
  struct Term {
    double weight;
    Row plus;
    std::optional<Row> minus;
  };

  Sum() = default;
  Sum(const Row& row) : terms{{1, row, {}}} {}

  /// Like terms are merged, and those without weight dropped.
  Sum& operator+=(const Sum& other);
  Sum& operator-=(const Sum& other);

  std::vector<Term> terms;
};

[[nodiscard]] Sum operator*(double factor, const Sum& sum);
[[nodiscard]] Sum operator+(Sum a, const Sum& b);
[[nodiscard]] Sum operator-(Sum a, const Sum& b);

/// plus − minus, subtracted before any factor is applied.
[[nodiscard]] Sum difference(const Row& plus, const Row& minus);

}  // namespace pide
