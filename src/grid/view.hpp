// What PETSc's viewers see of a state, as through -ts_view_solution and -ts_monitor_solution_vtk.
#pragma once

#include <petscvec.h>

namespace pide {

/// Makes viewers see `state`, a Vec of a Grid, as "solution" in the place of another Vec. They find
/// the cell centres on its DMDA, and an HDF5 viewer writes each component as an array of its own,
/// shaped [nz,][ny,]nx.
void present_to_viewers(Vec solution, Vec state);

}  // namespace pide
