// The values at which a field might be held for good. analysis/invariants.hpp tries them.
#pragma once

#include "analysis/search.hpp"

namespace pide {

/// Above the `data` of a field for a `sense` of 1, and below for −1: their extreme, 0, and the
/// states beyond at which its source or a flux first vanishes. They come from the outermost in.
[[nodiscard]] std::vector<double> bound_candidates(Problem& problem, const Region& data, int field,
                                                   double sense);

/// What a formula may have in place of 0, as sin(πu)² has at 1.
[[nodiscard]] double noise_in(const Problem& problem, formula::Expr formula, const Region& data);

}  // namespace pide
