#pragma once

#include <petscts.h>

namespace pide {

/// The root mean square of error / (atol + rtol |state|), with the tolerances of `ts`. PETSc's own
/// norms raise an error on NaN; this one returns it, so that the step can be tried again.
[[nodiscard]] double weighted_rms(TS ts, Vec error, Vec state);

}  // namespace pide
