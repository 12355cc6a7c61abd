// Finds a layer on a bed in a problem's formulas: "A layer on a bed" in docs/method.md.
#pragma once

#include "problem/problem.hpp"

namespace pide {

/// If there is one, the problem gets its `bed`. Its pressure is then in the flux, however it was
/// written, and the bed's slope is no longer in the source. `data` are the ranges of the fields.
void find_bed(Problem& problem, const Ranges& data, const Interval& times);

/// A layer at rest balances its pressure only to round-off, so its momenta have a size though their
/// data are 0: `share` of its depth times the speed of its waves.
[[nodiscard]] Ranges with_least_momenta(const Problem& problem, Ranges data, double share);

}  // namespace pide
