// All that a run needs to go on, on any number of ranks. Both functions are collective.
#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "io/output/layout.hpp"

namespace pide {

/// The small part of a checkpoint, the same on every rank. Keys name datasets, so hold no '/'.
struct Checkpoint {
  Moment moment;
  int components = 0;
  std::map<std::string, std::string> identity;         ///< must match on restart: -flux_x, u^2/2
  std::map<std::string, std::vector<double>> records;  ///< history, frame times, step control
};

void write_checkpoint(const std::filesystem::path& path, const Layout& layout,
                      const Checkpoint& checkpoint, std::span<const double> state,
                      const Provenance& provenance);

/// Resizes and fills `state`. Refuses another grid or identity, a newer format, and damage.
[[nodiscard]] Checkpoint read_checkpoint(const std::filesystem::path& path, const Layout& layout,
                                         const std::map<std::string, std::string>& identity,
                                         std::vector<double>& state);

}  // namespace pide
