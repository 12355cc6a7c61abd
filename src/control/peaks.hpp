#pragma once

#include "control/ranks.hpp"
#include "control/side_states.hpp"
#include "control/statistics.hpp"

namespace pide {

/// Collective. The ranges of fields that are known only in the cells, with what a smooth peak may
/// reach between them. A field of one sign keeps it. `exchange` must give two layers of ghosts.
[[nodiscard]] Ranges ranges_with_peaks(const Problem& problem, const FieldValues& fields,
                                       const Exchange& exchange, const Reduce& reduce);

}  // namespace pide
