// Second-order Runge-Kutta-Chebyshev (Sommeijer, Shampine and Verwer) on the slopes of bursts.
#pragma once

#include <span>

#include "grid/petsc.hpp"
#include "time/inner.hpp"
#include "time/stepper.hpp"

namespace pide {

inline constexpr int chebyshev_work_vectors = 6;

/// Leaves the solution as it is, and the new state in one of the work vectors. A spectral radius
/// of 0 is estimated.
[[nodiscard]] Attempt chebyshev_step(double spectral_radius, const ErrorNorm& norm,
                                     const InnerIntegrator& inner, const StepRequest& request,
                                     std::span<const OwnedVec> work);

}  // namespace pide
