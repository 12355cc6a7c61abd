// Bounds that no solution leaves, proved from the formulas by Nagumo's condition: with a field at
// its bound and the others within theirs, nothing pushes it past.
#pragma once

#include "problem/problem.hpp"

namespace pide {

struct Invariants {
  Ranges ranges;            ///< Infinite at each end for which there is no proof.
  std::vector<int> depths;  ///< As those of a Problem.
};

/// For a problem as it was parsed. `data` holds the initial and boundary values at the grid's
/// points; what their formulas reach between those is added.
[[nodiscard]] Invariants prove_invariants(const Problem& problem, Ranges data,
                                          const Interval& span);

}  // namespace pide
