#pragma once

#include <mpi.h>

#include "base/box.hpp"
#include "base/mesh.hpp"

namespace pide {

/// A rank's share of the grid. Its part of a Vec runs over `patch` with x fastest, and has the
/// components of a cell together.
struct Layout {
  MPI_Comm comm = MPI_COMM_NULL;
  Mesh mesh;
  Box patch;
};

}  // namespace pide
