// The loops over cells. Whatever the model and the scheme, an inner step is a list of these few
// operations on rows.
#pragma once

#include "base/isa.hpp"

namespace pide {

/// The row that starts at bases[slot] + offset. It can be read to the end of its last cache line.
struct RowAddress {
  int slot = 0;
  int offset = 0;
};

/// weight · plus, or weight · (plus − minus), which is exactly 0 on a constant state.
struct RowTerm {
  double weight = 0;
  RowAddress plus;
  RowAddress minus;
};

struct RowOperation {
  enum class Kind {
    sum,      ///< of `differences` terms with a minus, then `singles` without
    product,  ///< of the first term's plus and minus
    cweno3,   ///< from 3 rows in the direction of the wind; the first weight is 1/scale²
    weno5,    ///< the same from 5
  };

  Kind kind = Kind::sum;
  RowAddress result;   ///< Nothing is done if its base is null.
  bool padded = true;  ///< Whether the result may be written to the end of its last cache line.
  int first_term = 0;
  int singles = 0;
  int differences = 0;
};

struct RowSummary {
  double min;
  double max;
  double sum;
};

struct RowKernels {
  /// Applies operations to n cells. A cell's result does not depend on its place in the row.
  void (*run)(const RowOperation* operations, int count, const RowTerm* terms, double* const* bases,
              int n);
  /// Of exactly n ≥ 1 values. A NaN shows in the sum.
  RowSummary (*summarise)(const double* values, int n);
};

template <Isa isa>
[[nodiscard]] RowKernels row_kernels_for();
template <>
RowKernels row_kernels_for<Isa::baseline>();
template <>
RowKernels row_kernels_for<Isa::avx2>();
template <>
RowKernels row_kernels_for<Isa::avx512>();

[[nodiscard]] inline RowKernels row_kernels(Isa isa) {
  return for_isa(isa, [](auto tag) { return row_kernels_for<decltype(tag)::value>(); });
}

}  // namespace pide
