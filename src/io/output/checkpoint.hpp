// All that a run needs to go on, on any number of ranks. The functions are collective.
#pragma once

#include <petscvec.h>

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "io/output/layout.hpp"

namespace pide {

/// The small part of a checkpoint. Ranks differ at most in the records' values. Keys name datasets,
/// so hold no '/'.
struct Checkpoint {
  Moment moment;
  int components = 0;                                  ///< Of the stored state; set on reading.
  std::map<std::string, std::string> identity;         ///< must match on restart: -flux_x, u^2/2
  std::map<std::string, std::vector<double>> records;  ///< history, frame times, step control
};

void write_checkpoint(const std::filesystem::path& path, const Layout& layout,
                      const Checkpoint& checkpoint, Vec state, const Provenance& provenance);

/// All but the state. Refuses a newer format, and damage.
[[nodiscard]] Checkpoint read_checkpoint_records(const std::filesystem::path& path, MPI_Comm comm);

/// Fills as many components of `state` as both have. Refuses another grid or identity, a newer
/// format, and damage.
[[nodiscard]] Checkpoint read_checkpoint(const std::filesystem::path& path, const Layout& layout,
                                         const std::map<std::string, std::string>& identity,
                                         Vec state);

}  // namespace pide
