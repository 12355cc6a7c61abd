// The fields at one time, as an HDF5 file. Both functions are collective.
#pragma once

#include <petscvec.h>

#include <filesystem>
#include <span>
#include <string>

#include "io/output/layout.hpp"

namespace pide {

/// Arrays that are the first components of a Vec.
struct NamedComponents {
  std::span<const std::string> names{};
  Vec vector = nullptr;
};

/// The fields are the first components of `state`. The `fractions` lie at the top of the file.
void write_frame(const std::filesystem::path& path, const Layout& layout,
                 std::span<const std::string> fields, Vec state, Moment moment,
                 const Provenance& provenance, const NamedComponents& derived = {},
                 const NamedComponents& fractions = {});

/// Reads a frame, or any HDF5 file with finite numbers of the grid's shape in /fields/NAME.
/// With `has_gaps` they need not be finite.
void read_frame(const std::filesystem::path& path, const Layout& layout,
                std::span<const std::string> fields, Vec state, bool has_gaps = false);

}  // namespace pide
