// A DMDA keeps the `dof` components of a cell together, and SIMD loops want a row per component.
#pragma once

#include <cstddef>

namespace pide {

/// `count` rows, each `stride` after the one before.
template <class Value>
struct Rows {
  Value* data = nullptr;
  int count = 1;
  std::ptrdiff_t stride = 0;
};

/// row c [i] = cells[i · dof + c], for i < n.
void deinterleave(const double* cells, int dof, Rows<double> rows, std::ptrdiff_t n);
/// The reverse. Components beyond the rows stay as they are.
void interleave(Rows<const double> rows, double* cells, int dof, std::ptrdiff_t n);

}  // namespace pide
