// The linear solver that suits a problem's size. PETSc's options override all of it.
#pragma once

#include <petscksp.h>

#include "problem/problem.hpp"

namespace pide {

enum class LinearSolver {
  cellwise,    ///< The inverse of each cell's block, where those are all.
  banded,      ///< LU of the matrix itself. The others are GMRES with a preconditioner:
  factors,     ///< LU of the matrix of the low-order scheme,
  multigrid,   ///< algebraic multigrid on that,
  incomplete,  ///< or its incomplete factors on each rank.
};

/// For all fields, or for the elliptic ones alone.
[[nodiscard]] LinearSolver linear_solver_for(const Problem& problem, bool is_elliptic = false);
[[nodiscard]] const char* name_of(LinearSolver solver);
/// For each cell, with the matrices, summed over the ranks.
[[nodiscard]] double linear_solver_bytes(const Problem& problem, int ranks);

/// Sets what the options may then change.
void set_defaults(KSP ksp, LinearSolver solver, int dimension);

}  // namespace pide
