#pragma once

#include <vector>

#include "geometry/cubature.hpp"

namespace pide {

/// The parts of a formula of position and time that the values at the centres misrepresent,
/// although they have no jump. Every rank finds the same.
[[nodiscard]] std::vector<Peak> peaks_of(const Problem& problem, formula::Expr formula,
                                         const Interval& times);

}  // namespace pide
