#include "base/interleave.hpp"

#include <algorithm>
#include <cstring>

namespace pide {
namespace {

using Pair [[gnu::vector_size(2 * sizeof(double))]] = double;

// to[c · to_stride + r] = from[r · from_stride + c], in blocks of 2 × 2.
void transpose_block(const double* from, std::ptrdiff_t from_stride, double* to,
                     std::ptrdiff_t to_stride) {
  Pair upper;
  Pair lower;
  std::memcpy(&upper, from, sizeof upper);
  std::memcpy(&lower, from + from_stride, sizeof lower);
  const Pair left{upper[0], lower[0]};
  const Pair right{upper[1], lower[1]};
  std::memcpy(to, &left, sizeof left);
  std::memcpy(to + to_stride, &right, sizeof right);
}

// Calls block(c, i) for components c, c + 1 of cells i, i + 1, and single(c, i) for the rest.
template <class Block, class Single>
void for_blocks(int count, std::ptrdiff_t n, const Block& block, const Single& single) {
  constexpr std::ptrdiff_t piece = 128;  // Its cells stay in cache from one pair to the next.
  for (std::ptrdiff_t first = 0; first < n; first += piece) {
    const std::ptrdiff_t end = std::min(first + piece, n);
    for (int c = 0; c + 1 < count; c += 2) {
      for (std::ptrdiff_t i = first; i + 1 < end; i += 2) block(c, i);
    }
    for (std::ptrdiff_t i = first; count % 2 == 1 && i < end; ++i) single(count - 1, i);
  }
  for (int c = 0; n % 2 == 1 && c < count; ++c) single(c, n - 1);
}

}  // namespace

void deinterleave(const double* cells, int dof, Rows<double> rows, std::ptrdiff_t n) {
  if (dof == 1) return static_cast<void>(std::copy_n(cells, n, rows.data));
  for_blocks(
      rows.count, n,
      [=](int c, std::ptrdiff_t i) {
        transpose_block(cells + i * dof + c, dof, rows.data + c * rows.stride + i, rows.stride);
      },
      [=](int c, std::ptrdiff_t i) { rows.data[c * rows.stride + i] = cells[i * dof + c]; });
}

void interleave(Rows<const double> rows, double* cells, int dof, std::ptrdiff_t n) {
  if (dof == 1) return static_cast<void>(std::copy_n(rows.data, n, cells));
  for_blocks(
      rows.count, n,
      [=](int c, std::ptrdiff_t i) {
        transpose_block(rows.data + c * rows.stride + i, rows.stride, cells + i * dof + c, dof);
      },
      [=](int c, std::ptrdiff_t i) { cells[i * dof + c] = rows.data[c * rows.stride + i]; });
}

}  // namespace pide
