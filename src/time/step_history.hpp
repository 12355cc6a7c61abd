#pragma once

#include <petscts.h>

namespace pide {

/// Lets the next step of a multistep method use the earlier ones. PETSc forgets them whenever the
/// solution is touched between two steps, however little, and has no call that undoes this.
void keep_step_history(TS ts);

}  // namespace pide
