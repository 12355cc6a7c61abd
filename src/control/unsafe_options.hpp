// What the user has set that cannot be trusted at some rates.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "control/tuning.hpp"

namespace pide {

/// Why no step of the integrator is stable, if that is so.
[[nodiscard]] std::optional<std::string> instability(const Method& method, const Rates& rates);

/// A warning for each option.
[[nodiscard]] std::map<std::string, std::string> unsafe_options(const Method& method,
                                                                const Tuner& tuner,
                                                                const Rates& rates,
                                                                const FluxShapes& shapes = {},
                                                                const Ranges& ranges = {});

}  // namespace pide
