// A point source shares its rate among the nearest cells. Their values are those of the true field
// at some distance from it (Peaceman), and the way from there to its radius has a resistance.
#pragma once

#include "geometry/contacts.hpp"

namespace pide {

/// Those that lie in some cells, in each period. Refuses one that is outside a shape that it feeds,
/// or is too wide for the cells. Sets their conductance.
[[nodiscard]] std::vector<Contact> contacts_at_points(Problem& problem, const Shapes& shapes,
                                                      const Box& cells);

}  // namespace pide
