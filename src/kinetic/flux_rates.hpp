// The rates of the parabolic flux G. They depend on the gradients, which the state bounds do not
// hold, so they are taken on the faces as they are. How fast each field acts on each other makes a
// matrix whose spectral radius bounds them, in whatever units the fields are.
#pragma once

#include <span>
#include <vector>

#include "analysis/rates.hpp"
#include "kinetic/passes.hpp"

namespace pide {

/// Those that read the fields in Array::state, and end in some maxima.
[[nodiscard]] std::vector<Pass> flux_rate_passes(Symbols& symbols);
[[nodiscard]] int flux_rate_count(const Problem& problem);
/// From those maxima over the whole grid.
void include_flux_rates(const Problem& problem, std::span<const double> maxima, Rates& rates);

}  // namespace pide
