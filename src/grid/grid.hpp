#pragma once

#include <petscdm.h>

#include <array>
#include <span>
#include <string>
#include <vector>

#include "grid/layout.hpp"
#include "grid/partition.hpp"
#include "grid/petsc.hpp"

namespace pide {

/// The cells that a rank reads around its patch.
struct GhostLayer {
  int width = 0;
  bool corners = false;
};

/// The DMDA of a run. Its points are the cell centres.
class Grid {
 public:
  /// Collective. `components` names the values in a cell.
  Grid(MPI_Comm comm, const Mesh& mesh, const Partition& partition, GhostLayer ghosts,
       std::span<const std::string> components);
  Grid(const Grid&) = delete;
  Grid& operator=(const Grid&) = delete;
  ~Grid() = default;

  [[nodiscard]] DM dm() const { return dm_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] MPI_Comm comm() const { return layout_.comm; }
  [[nodiscard]] const Mesh& mesh() const { return layout_.mesh; }
  [[nodiscard]] const Box& patch() const { return layout_.patch; }
  [[nodiscard]] const Partition& partition() const { return partition_; }
  [[nodiscard]] GhostLayer ghosts() const { return ghosts_; }

  /// A cell's number in the global Vecs. Beyond the domain it is that of its periodic image.
  [[nodiscard]] PetscInt number_of(Index cell) const;

  [[nodiscard]] int dof() const;
  /// Collective. A global Vec of these values.
  [[nodiscard]] OwnedVec vector_over(double* values) const;

 private:
  Owned<DM, DMDestroy> dm_;
  Layout layout_;
  std::array<std::vector<int>, max_dimension> cuts_;  ///< Between patches, and at both ends.
  Partition partition_;
  GhostLayer ghosts_;
};

}  // namespace pide
