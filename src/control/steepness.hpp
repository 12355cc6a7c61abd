// Which formula holds the step down, and at which state.
#pragma once

#include <optional>
#include <string>

#include "problem/evaluator.hpp"

namespace pide {

/// A suspect on this rank. Of those on all ranks, that with the greatest weight counts.
struct Cause {
  double weight = -1;
  std::string text{};
};

/// The innermost definition or term that is far steeper at some cell's state than it is a hundredth
/// of the range away, as at a root, a pole or a jump.
[[nodiscard]] std::optional<Cause> singular_formula(Problem problem, const FieldValues& fields,
                                                    const Ranges& ranges, double time);

/// The term whose slope makes the highest rate on the grid.
[[nodiscard]] Cause stiffest_term(Problem problem, const FieldValues& fields, const Ranges& ranges,
                                  double time);

/// A cell, and the fields in it.
[[nodiscard]] std::string describe_state(const Problem& problem, const FieldValues& values,
                                         const Index& cell);

}  // namespace pide
