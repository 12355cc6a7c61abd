#pragma once

#include <vector>

#include "base/band_lu.hpp"
#include "base/cell_lu.hpp"
#include "grid/grid.hpp"
#include "sweep/jacobian.hpp"

namespace pide {

/// Solves with a Jacobian without a Mat and a KSP, whose calls would take longer than the
/// arithmetic on a small grid. Fields that stay in their cells, as a sorbed one does, are
/// eliminated there. The others must lie on a line, within the reach of BandLu, and each rank has
/// all of that. All of it is collective.
class BandMatrix {
 public:
  /// Only the `pivots` among the fields may be eliminated.
  BandMatrix(const Grid& grid, const Jacobian& jacobian, const std::vector<int>& fields,
             const std::vector<int>& pivots);

  /// The diagonal of the band gains `blur` of itself.
  void factor(std::span<const double> values, double blur);
  /// Returns whether the band is regular. If it or a cell is not, the solution is not finite.
  [[nodiscard]] bool solve(const double* right, double* solution);

 private:
  /// By the places of its fields. If it belongs to the band, each value has an offset from the
  /// diagonal.
  struct Coupling {
    int row;
    int column;
    std::vector<std::int8_t> offsets{};
  };

  void solve_band();
  void sum_over_ranks(std::span<double> values) const;

  MPI_Comm comm_;
  std::size_t cells_;
  int fields_;
  std::vector<int> moving_;  ///< The places of the band's fields.
  bool is_shared_;
  CellLu blocks_;
  int size_;
  int reach_ = 0;
  std::vector<int> rows_;  ///< The first of each of this rank's cells, in the band.
  std::vector<Coupling> couplings_;
  BandLu band_;
  bool is_regular_ = true;
  std::vector<double> apart_;  ///< A vector with an array for each field.
  std::vector<double> whole_;  ///< A vector in the order of the band, if that is another.
};

}  // namespace pide
