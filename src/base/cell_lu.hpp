#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace pide {

/// Gaussian elimination of some fields from the blocks of all cells at once, without pivoting. It
/// keeps only the entries that a block has or gains, each as an array over the cells.
class CellLu {
 public:
  /// `order` has each field once, and those to eliminate first.
  CellLu(std::size_t cells, std::vector<int> order, int eliminated);

  /// Starts blocks of zeros.
  void reset();
  void set(int row, int column, const double* values);
  /// A pivot of 0 leaves no solution finite.
  void factor();
  /// Empty if it is 0. After factor(), those of the remaining fields are the Schur complement.
  [[nodiscard]] std::span<const double> entry(int row, int column) const {
    return entries_[row * order_.size() + column];
  }

  /// These have an array for each field. The first leaves the right side of the remaining
  /// fields; once their solution is in its place, the second finds the others'.
  void eliminate(double* x) const;
  void substitute(double* x) const;

 private:
  /// x[row] −= entry · x[column], in some cells.
  void subtract(double* x, int row, int column, std::size_t first, std::size_t end) const;
  [[nodiscard]] std::vector<double>& at(int row, int column) {
    return entries_[row * order_.size() + column];
  }
  [[nodiscard]] std::span<const int> after(int place) const {
    return std::span(order_).subspan(place + 1);
  }

  std::size_t cells_;
  std::vector<int> order_;
  int eliminated_;
  std::vector<std::vector<double>> entries_;  ///< Then L and U, with 1 over each pivot.
};

}  // namespace pide
