// What PETSc's viewers see of a state, as through -ts_view_solution and -ts_monitor_solution_vtk.
#pragma once

#include <petscvec.h>

namespace pide {

/// Names a Vec of a Grid "solution". Viewers then find the cell centres on its DMDA, and an HDF5
/// viewer writes each component as an array of its own, shaped [nz,][ny,]nx.
void present_to_viewers(Vec state);

}  // namespace pide
