// The linear solver that suits a problem's size and form.
#pragma once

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
[[nodiscard]] double linear_solver_bytes(const Problem& problem, int ranks, int index_bytes);

/// Whether the matrix in 1D is within the reach of BandLu, however its fields are coupled.
[[nodiscard]] bool has_narrow_band(const Problem& problem);

}  // namespace pide
