// A DMDA keeps the `dof` components of a cell together, and SIMD loops want a row per component.
#pragma once

#include "base/row_kernels.hpp"

namespace pide {

/// row c [i] = cells[i · dof + c], for i < n.
inline void deinterleave(const double* cells, int dof, const Rows<double>& rows, std::ptrdiff_t n) {
  best_row_kernels().deinterleave(cells, dof, rows, n);
}

/// The reverse. Components beyond the rows stay as they are.
inline void interleave(const Rows<const double>& rows, double* cells, int dof, std::ptrdiff_t n) {
  best_row_kernels().interleave(rows, cells, dof, n);
}

}  // namespace pide
