// A kernel gives elements of arrays the values of expressions, for each cell of some rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "codegen/vocabulary.hpp"

namespace pide::codegen {

struct Assignment {
  Access target;
  Expr value;

  bool operator==(const Assignment&) const = default;
};

[[nodiscard]] inline std::vector<Expr> values_of(const std::vector<Assignment>& assignments) {
  std::vector<Expr> values;
  values.reserve(assignments.size());
  for (const Assignment& assignment : assignments) values.push_back(assignment.value);
  return values;
}

/// It must not read what it writes. The variables of its expressions are run-time parameters.
struct Kernel {
  std::string name;
  std::vector<Assignment> assignments;
  /// Whether its rows have one cell. Longer ones are read and written in whole SIMD registers.
  bool narrow = false;
  /// Reductions over its cells. A maximum passes over NaN.
  std::vector<Expr> maxima{};
  std::vector<Expr> sums{};
};

/// How an array lies in memory. This is compiled into the kernels.
struct ArrayShape {
  std::array<std::ptrdiff_t, max_dimension> stride{};  ///< That of x is 1 or 0.
  std::ptrdiff_t component_stride = 0;
  /// If not 0, the array has a separate slab for each index on this axis.
  int slab_axis = 0;
};

/// Where an array is: component 0 of a cell is at slabs[its slab − first_slab] + offset + its
/// indices times the strides. An array without slabs counts as one.
struct View {
  double* const* slabs = nullptr;
  std::int64_t first_slab = 0;
  std::int64_t offset = 0;
};

/// `rows` rows of n cells, from the cell (x, y, z) on.
struct Cells {
  std::int64_t x = 0;
  std::int64_t y = 0;
  std::int64_t z = 0;
  std::int64_t n = 1;
  std::int64_t rows = 1;
  /// Rows of n doubles that will soon be wanted. A compiled kernel brings them into cache as it
  /// goes, so that memory and arithmetic work at the same time. The addresses need not be valid.
  std::array<std::uintptr_t, 4> prefetch{};
  std::int64_t prefetch_pitch = 0;  ///< In doubles.
};

}  // namespace pide::codegen
