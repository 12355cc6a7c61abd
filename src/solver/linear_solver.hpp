// A LinearSolver as a KSP. PETSc's options override all of it.
#pragma once

#include <petscksp.h>

#include "control/linear_method.hpp"

namespace pide {

/// Sets what the options may then change.
void set_defaults(KSP ksp, LinearSolver solver, const Problem& problem);

}  // namespace pide
