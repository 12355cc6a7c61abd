#pragma once

#include <mpi.h>

#include "base/mesh.hpp"

namespace pide {

/// How ranks share a grid. It is settled before the DMDA is set up, which on a patch thinner than
/// its stencil would fail on some ranks and leave the others waiting.
struct Partition {
  Index ranks{1, 1, 1};  ///< Along each axis.
  int thinnest = 0;      ///< Of all patches, on the axes where they need ghosts; huge if none do.
  /// Whether each patch is one range of the grid's own order, in which x runs fastest.
  bool contiguous = true;
};

/// The partition with the least area between patches, among those that -da_processors_x and its kin
/// allow. Refuses patches that are less than `least_cells` thick.
[[nodiscard]] Partition partition_of(MPI_Comm comm, const Mesh& mesh, int least_cells);

}  // namespace pide
