#pragma once

#include <vector>

#include "base/band_lu.hpp"
#include "grid/grid.hpp"
#include "sweep/jacobian.hpp"

namespace pide {

/// A Jacobian within the reach of BandLu, without a Mat and a KSP, whose calls would take longer
/// than the arithmetic on a small grid. All of it is collective.
class BandMatrix {
 public:
  /// Each rank has the cells of its own patch if those are not coupled, and else the whole line.
  BandMatrix(const Grid& grid, const Jacobian& jacobian, const std::vector<int>& fields,
             bool is_cellwise);

  /// The diagonal gains `blur` of itself.
  void factor(std::span<const double> values, double blur);
  /// Returns whether the matrix is regular. If not, the solution is infinite.
  [[nodiscard]] bool solve(const double* right, double* solution);

 private:
  void sum_over_ranks(std::span<double> values) const;

  MPI_Comm comm_;
  bool is_shared_;
  int size_;
  int reach_ = 0;
  std::vector<int> rows_;             ///< Of this rank's unknowns.
  std::vector<std::int8_t> offsets_;  ///< Of each of the Jacobian's values from the diagonal.
  std::vector<int> row_fields_;       ///< For each coupling.
  int fields_;
  BandLu factors_;
  bool is_regular_ = false;
  std::vector<double> whole_;  ///< A vector in the order of the rows, if that is another.
};

}  // namespace pide
