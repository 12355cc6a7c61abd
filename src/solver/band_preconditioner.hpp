#pragma once

#include <petscpc.h>

namespace pide {

/// Makes a PC the BandLu of its matrix, which is of type seqaij and no wider than that allows.
void set_band_lu(PC pc);

}  // namespace pide
