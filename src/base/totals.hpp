#pragma once

#include <span>
#include <vector>

namespace pide {

/// Maxima and sums whose every bit is the same in whatever order and pieces their terms come, and
/// on however many ranks. A sum cuts each term into digits at fixed places, which add up exactly
/// (Demmel and Nguyen). It keeps at least 72 bits below its largest term.
class Totals {
 public:
  Totals(int maxima, int sums);

  void clear();
  /// Each takes n ≥ 1 values. Those of a maximum are not NaN.
  void include(int maximum, const double* values, int n);
  void add(int sum, const double* values, int n);

  /// The elementwise maxima of the first and sums of the second, over ranks, join their totals.
  [[nodiscard]] std::span<double> packed_maxima() { return maxima_; }
  [[nodiscard]] std::span<double> packed_sums() { return digits_; }

  [[nodiscard]] double maximum(int index) const { return maxima_[index]; }
  [[nodiscard]] double sum(int index) const;

 private:
  int first_place_;  ///< After the maxima stands the leading place of each sum.
  std::vector<double> maxima_;
  std::vector<double> digits_;
};

}  // namespace pide
