#pragma once

#include <numeric>

namespace pide {

/// Where a condition turns true on the way from `before` to `after`, to the last bit. It is taken
/// to hold at `after`, and not at `before`.
template <class Condition>
[[nodiscard]] double first_where(double before, double after, const Condition& holds) {
  for (double middle = std::midpoint(before, after); middle != before && middle != after;
       middle = std::midpoint(before, after))
    (holds(middle) ? after : before) = middle;
  return after;
}

}  // namespace pide
