// The passes of the limit scheme, (17) of docs/method.md, folded into formulas of the fields alone.
// No array lies in between, so they can be differentiated, or evaluated at a few cells.
#pragma once

#include <vector>

#include "kinetic/passes.hpp"

namespace pide {

/// Of a field through the face below a cell, as conservative_passes() store it.
[[nodiscard]] Value total_flux(Symbols& symbols, int axis, int field);

/// What read the arrays of the passes, as seen from a cell and with the boundary rules near it.
[[nodiscard]] Formulas folded(Symbols& symbols, const std::vector<Pass>& passes, Formulas formulas,
                              const Index& cell);

/// Cuts a box into layers in each of which a formula of the faces across an axis folds alike. It
/// feels a side at the first `below` indices of that axis, and from `above` before its end.
[[nodiscard]] std::vector<Box> layers_of(const Problem& problem, const Box& box, int axis,
                                         int below, int above);

/// The same for the source with gradients.
[[nodiscard]] std::vector<Box> layers_of_cells(const Problem& problem, const Box& box);

}  // namespace pide
