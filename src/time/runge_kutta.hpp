// Projective forward Euler and projective Runge-Kutta (Lafitte, Lejon and Samaey).
#pragma once

#include <span>

#include "grid/petsc.hpp"
#include "time/inner.hpp"
#include "time/stepper.hpp"

namespace pide {

[[nodiscard]] int runge_kutta_work_vectors(OuterMethod method);

/// Advances the solution in place. Until the step ends, the solution holds intermediate values.
void runge_kutta_step(OuterMethod method, const InnerIntegrator& inner, const StepRequest& request,
                      std::span<const OwnedVec> work);

/// The same by base/seven_stages.hpp, for fused stages without bursts. It takes the work vectors of
/// prk4.
void seven_stage_step(const InnerIntegrator& inner, const StepRequest& request,
                      std::span<const OwnedVec> work);

}  // namespace pide
