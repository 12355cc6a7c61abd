// What a solution is compared by with that on a finer grid. All of it is collective.
#pragma once

#include <string>
#include <vector>

#include "control/richardson.hpp"
#include "grid/grid.hpp"
#include "problem/problem.hpp"

namespace pide {

/// A solution on a rank's patch.
struct PatchFields {
  const Problem& problem;
  const Grid& grid;
  std::span<const double> values;  ///< One array for each field.
};

/// A solution over the whole grid, on every rank.
struct Snapshot {
  Mesh mesh;
  std::vector<std::vector<double>> fields;  ///< NaN but in the whole cells of a shape.
  std::vector<double> probes{};
  /// Of each field from that on the next coarser grid, if that has been solved.
  std::vector<double> differences{};
  double coarser_width = 0;
  std::vector<double> coarser_probes{};
};

/// `keeps_cut_cells` takes their values for those of their centres.
[[nodiscard]] Snapshot snapshot_of(const PatchFields& fields, bool keeps_cut_cells = false);
/// Gives all ranks that of the first, whose mesh is `like` another but for its cells.
void broadcast(MPI_Comm comm, Snapshot& snapshot, const Mesh& like);

/// Of each field with a coarser solution.
struct Comparison {
  std::vector<double> differences;  ///< The mean distance, at the centres of that.
  std::vector<Bends> bends;
};
[[nodiscard]] Comparison compare(const PatchFields& fine, const Snapshot& coarse);
/// Sets some fields on a patch of another grid from it.
void resample(const Snapshot& snapshot, const Layout& layout, std::span<double> fields);

}  // namespace pide
