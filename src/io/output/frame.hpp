// The fields at one time, as an HDF5 file. Both functions are collective.
#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "io/output/layout.hpp"

namespace pide {

/// `values` starts with one array over the patch per field; what follows them is ignored.
void write_frame(const std::filesystem::path& path, const Layout& layout,
                 std::span<const std::string> fields, std::span<const double> values, Moment moment,
                 const Provenance& provenance);

/// Reads a frame, or any HDF5 file with finite numbers of the grid's shape in /fields/NAME.
void read_frame(const std::filesystem::path& path, const Layout& layout,
                std::span<const std::string> fields, std::span<double> values);

}  // namespace pide
