#pragma once

#include <span>

#include "grid/petsc.hpp"
#include "time/inner.hpp"

namespace pide {

/// A likely bound on the eigenvalues of the Jacobian of a burst's slope at `state`, by power
/// iteration on finite differences. It costs 10 to 50 bursts.
[[nodiscard]] double estimate_spectral_radius(const InnerIntegrator& inner, double time, Vec state,
                                              std::span<const OwnedVec, 3> work);

}  // namespace pide
