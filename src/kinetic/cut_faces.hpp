// The flux through the open part of a cut face. It is that of a whole face, from the nodes around.
#pragma once

#include "kinetic/sites.hpp"

namespace pide {

/// For the fields of a shape, through its faces across an axis.
[[nodiscard]] CutFluxes through_cut_faces(Symbols& symbols, int shape, int axis);

}  // namespace pide
