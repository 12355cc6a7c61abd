// What probes, integrals and derived fields see near an edge, where the faces do not show it all.
#pragma once

#include "kinetic/sites.hpp"

namespace pide {

/// Formulas of the fields, their gradients and their fluxes, at the nodes of some cells.
[[nodiscard]] Sites observed_in_cells(Symbols& symbols, const Formulas& formulas,
                                      std::span<const Index> cells);

/// Whether the cells that Surroundings would read for a probe in the patch are all whole.
[[nodiscard]] bool is_clear_of_edges(const Problem& problem, const Observable& probe);

/// Of a probe that lies in the patch.
[[nodiscard]] Sites observed_at(Symbols& symbols, const Observable& probe);

}  // namespace pide
