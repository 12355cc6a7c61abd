#pragma once

#include <mpi.h>

#include <optional>

#include "base/mesh.hpp"

namespace pide {

/// The patches into which a DMDA divides the grid.
class Partition {
 public:
  /// Collective. Refuses patches that are less than `least_cells` thick.
  Partition(MPI_Comm comm, const Mesh& mesh, int least_cells);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] const Box& patch() const { return patch_; }
  /// The number of patches along each axis.
  [[nodiscard]] const Index& ranks() const { return ranks_; }
  /// The thinnest patch of all, on the axes where patches need ghosts; huge if there are none.
  [[nodiscard]] int thinnest() const { return thinnest_; }

  /// The rank next to this one in a direction, which holds −1, 0 or 1 for each axis.
  [[nodiscard]] std::optional<int> neighbour(const Index& direction) const;

 private:
  MPI_Comm comm_;
  Mesh mesh_;
  Box patch_;
  Index ranks_{1, 1, 1};
  int thinnest_;
};

}  // namespace pide
