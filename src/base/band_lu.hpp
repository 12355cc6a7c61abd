#pragma once

#include <cstddef>
#include <vector>

namespace pide {

/// The factors of a band matrix, without pivoting. Its loops are unrolled for each width, since
/// they are too short to repay a call to BLAS.
class BandLu {
 public:
  /// Of the diagonals on either side of the main one.
  static constexpr int max_reach = 15;

  /// Starts a matrix of zeros.
  void reset(int size, int reach);
  [[nodiscard]] double& at(int row, int column) {
    return entries_[static_cast<std::size_t>(row) * (2 * reach_ + 1) + (reach_ + column - row)];
  }
  /// Returns whether all pivots are finite and not 0.
  [[nodiscard]] bool factor();
  void solve(const double* right, double* solution) const;

 private:
  int size_ = 0;
  int reach_ = 0;
  /// By rows, with `reach_` more below. Then L D U, with 1/D, and U's rows over D.
  std::vector<double> entries_;
};

}  // namespace pide
