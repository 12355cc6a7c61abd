#pragma once

#include <cstdint>
#include <vector>

#include "base/neighbourhood.hpp"
#include "grid/grid.hpp"
#include "grid/star_forest.hpp"

namespace pide {

/// Brings a patch its ghost cells, through a PetscSF over those points of the DMDA alone:
/// DMGlobalToLocal would copy the whole patch too.
class Halo {
 public:
  /// What this rank receives.
  struct Traffic {
    std::int64_t messages = 0;
    std::int64_t bytes = 0;

    friend Traffic operator+(Traffic a, Traffic b) {
      return {.messages = a.messages + b.messages, .bytes = a.bytes + b.bytes};
    }
  };

  /// Collective. For `dof` values in each cell.
  Halo(const Grid& grid, GhostLayer layer, int dof);
  Halo(const Halo&) = delete;
  Halo& operator=(const Halo&) = delete;
  ~Halo();

  /// Collective. The result points into `values`, and holds until the next exchange.
  const Neighbourhood& exchange(const double* values);

  [[nodiscard]] Traffic traffic() const {
    return {.messages = exchanges_ * neighbours_,
            .bytes = exchanges_ * std::ssize(ghosts_) * std::int64_t{sizeof(double)}};
  }

 private:
  StarForest forest_;
  MPI_Datatype cell_type_ = MPI_DATATYPE_NULL;
  std::vector<double> ghosts_;
  std::vector<int> own_blocks_;  ///< The patch, and its periodic images, which need no copy.
  Neighbourhood neighbourhood_;
  std::int64_t neighbours_ = 0;
  std::int64_t exchanges_ = 0;
};

}  // namespace pide
