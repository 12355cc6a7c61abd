#pragma once

#include <span>
#include <string>

#include "base/mesh.hpp"

namespace pide {

/// The text of solution.xdmf, for frames 0, 1, ... in the same folder.
[[nodiscard]] std::string xdmf_series(const Mesh& mesh, std::span<const std::string> fields,
                                      std::span<const double> frame_times,
                                      std::span<const std::string> derived = {},
                                      std::span<const std::string> fractions = {});

}  // namespace pide
