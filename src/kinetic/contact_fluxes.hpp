// What enters through the contacts: the facets of cut cells, and the point sources.
#pragma once

#include "kinetic/sites.hpp"

namespace pide {

/// One for each set of conditions, in an order that is the same on all ranks.
[[nodiscard]] std::vector<CutFluxes> through_contacts(Symbols& symbols);

}  // namespace pide
