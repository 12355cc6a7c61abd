// The loops over rows that depend on no equation.
#pragma once

#include <array>
#include <cstddef>

#include "base/isa.hpp"

namespace pide {

/// `count` rows, each `stride` after the one before.
template <class Value>
struct Rows {
  Value* data = nullptr;
  int count = 1;
  std::ptrdiff_t stride = 0;
};

struct RowSummary {
  double min;
  double max;
  double sum;
};

struct WeightedRow {
  double weight = 0;
  const double* values = nullptr;
};

/// result = start + weight · slope, for a slope that is yet to be found.
struct Advance {
  double* result = nullptr;
  const double* start = nullptr;
  double weight = 0;
};

/// An iteration of Newton's method, with the fields of a cell together.
struct IterationRows {
  const double* residuals;
  const double* noises;   ///< The part of each that may be round-off.
  const double* weights;  ///< They make changes of the fields of both.
  const double* moves;
  const double* values;
  std::ptrdiff_t size;
};

/// Of one field: the sums of squares in a unit that is given, and the range of its values.
struct IterationSums {
  double per_unit = 1;
  double residual = 0;
  double excess = 0;  ///< Of the residuals over their noise.
  double move = 0;
  double min = __builtin_inf();
  double max = -__builtin_inf();
};

inline constexpr int kept_digits = 4;
using Digits = std::array<double, kept_digits>;

struct RowKernels {
  /// Of exactly n ≥ 1 values. A NaN shows in the sum.
  RowSummary (*summarise)(const double* values, int n);
  double (*sum)(const double* values, int n);
  double (*sum_sizes)(const double* values, int n);
  /// Rounds each value to a multiple of the first unit, what is left to one of the next, and so on,
  /// and sums the multiples of each. The units are powers of 2.
  Digits (*sum_digits)(const double* values, int n, const Digits& units);

  /// Lists the places of the values below lo or above hi, and returns their count.
  int (*find_outside)(const double* values, int n, double lo, double hi, int* places);
  /// result = start + the sum of 1 to 3 terms, rounded alike for every entry. The result may be the
  /// start.
  void (*combine)(double* result, const double* start, const WeightedRow* terms, int count, int n);
  /// Of the values whose unit is not 0: the sum of the squares of value/unit, and their count.
  void (*sum_ratios)(const double* values, const double* units, std::ptrdiff_t n, double* sums);
  void (*sum_iteration)(const IterationRows& rows, int fields, IterationSums* sums);
  /// See base/interleave.hpp.
  void (*deinterleave)(const double* cells, int dof, const Rows<double>& rows, std::ptrdiff_t n);
  void (*interleave)(const Rows<const double>& rows, double* cells, int dof, std::ptrdiff_t n);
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

[[nodiscard]] inline const RowKernels& best_row_kernels() {
  static const RowKernels kernels = row_kernels(best_isa());
  return kernels;
}

}  // namespace pide
