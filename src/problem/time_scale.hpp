#pragma once

#include "problem/switches.hpp"

namespace pide {

/// Whether anything but the fields' own motion drives the problem: a source, an inflow, or data
/// that change in time. Stability alone then does not make a step accurate.
[[nodiscard]] bool is_driven(const Problem& problem);

/// Whether the solution stays within the range of its data, by the maximum principle.
[[nodiscard]] bool keeps_its_range(const Problem& problem);

/// Whether a flux, source or boundary depends on t.
[[nodiscard]] bool varies_in_time(const Problem& problem);

/// The number of steps across `times` that follows those changes; 0 if there are none.
[[nodiscard]] double steps_to_follow_data(const Problem& problem, const Ranges& ranges,
                                          const Interval& times, const Switches& switches);

}  // namespace pide
