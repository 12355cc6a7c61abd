#pragma once

#include <vector>

#include "app/setup/settings.hpp"
#include "io/output/layout.hpp"

namespace pide {

/// Collective. The fields on this rank's patch at the start: finite, and within their bounds.
[[nodiscard]] std::vector<double> initial_fields(const Settings& settings, const Problem& problem,
                                                 const Layout& layout);

}  // namespace pide
