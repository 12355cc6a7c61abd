// Time integrators for stiff systems with a gap in their spectrum, as PETSc TS types.
//
//   pide::register_integrators();
//   TSSetRHSFunction(ts, nullptr, rhs, context);
//   TSSetType(ts, pide::ts_projective);
//   pide::set_projective(ts, {.inner_dt = 1 / fast_rate});
//
// A burst of K+1 small inner steps damps the fast modes. Its last slope then stands in for the
// right-hand side in an outer Runge-Kutta method, whose step only the slow modes limit.
//
// These functions throw pide::Error, and need a TS that already has their type. An exception that
// a callback throws leaves TSSolve as an error code, with its text as PETSc's error message.
#pragma once

#include <petscts.h>

#include <array>
#include <functional>

#include "pide/error.hpp"

namespace pide {

inline constexpr const char* ts_projective = "projective";
inline constexpr const char* ts_kinetic_imex = "kinetic_imex";

/// Makes both types known to TSSetType and -ts_type. Call it after each PetscInitialize.
void register_integrators();

/// Forward Euler, Heun, SSP-RK3, classical RK4, and second-order Runge-Kutta-Chebyshev. The last
/// is for slow modes near the negative axis; it adapts its step unless the TSAdapt is "none".
enum class OuterMethod { pfe, prk2, prk3, prk4, prkc };

inline constexpr std::array<const char*, 5> outer_method_names{"pfe", "prk2", "prk3", "prk4",
                                                               "prkc"};

/// Each is also an option: -ts_projective_type, _k, _inner_dt and _spectral_radius.
struct ProjectiveSettings {
  OuterMethod method = OuterMethod::prk4;
  /// A burst is k + 1 inner steps.
  int k = 3;
  /// Best at 1 / (rate of the fast modes). 0 is the limit in which a burst is one right-hand side
  /// and takes no time; only a Burst of your own may have it, or prkc, which then is plain RKC.
  double inner_dt = 0;
  /// For prkc: a bound on the rates of the slow modes. If 0, it is estimated at every step.
  double spectral_radius = 0;
};

/// Cheap enough to call before every step.
void set_projective(TS ts, const ProjectiveSettings& settings);
[[nodiscard]] ProjectiveSettings projective_settings(TS ts);

/// Takes k + 1 inner steps from `state` at `time`. Writes the slope of the last one, and the state
/// after it unless `damped` is null. The three Vecs are distinct, and `state` must not change.
using Burst = std::function<void(double time, Vec state, Vec damped, Vec slope)>;

/// Replaces the default: Euler steps on the TS's right-hand side. No step may then be shorter than
/// a burst, whereas the default covers such a step with plain inner steps.
void set_burst(TS ts, Burst burst);

/// The size of prkc's error estimate for the new `state`, the same on all ranks; 1 is at tolerance.
using ErrorNorm = std::function<double(Vec error, Vec state)>;

/// Replaces the default: the root mean square of error / (atol + rtol |state|).
void set_error_norm(TS ts, ErrorNorm norm);

/// Writes to `next` the solution one step of `dt` after `state`.
using ImexStep = std::function<void(double time, double dt, Vec state, Vec next)>;

/// Gives a TS of type kinetic_imex its whole step.
void set_imex_step(TS ts, ImexStep step);

}  // namespace pide
