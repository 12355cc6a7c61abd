#include "grid/view.hpp"

#include <petscdmda.h>

#include "grid/layout.hpp"
#include "grid/petsc.hpp"

namespace pide {
namespace {

constexpr const char* state_name = "solution";

// They take as much memory as several fields, so only a run that is viewed has them.
void require_coordinates(DM dm, const Layout& layout) {
  const Mesh& mesh = layout.mesh;
  Vec coordinates = nullptr;
  check(DMGetCoordinates(dm, &coordinates));
  if (coordinates != nullptr) return;
  const auto first = [&](int axis) { return mesh.centre(axis, 0); };
  // On a periodic axis PETSc takes the end to be the image of the first point.
  const auto end = [&](int axis) {
    return first(axis) + mesh.spacing(axis) * (mesh.cells[axis] - (mesh.periodic[axis] ? 0 : 1));
  };
  check(DMDASetUniformCoordinates(dm, first(0), end(0), first(1), end(1), first(2), end(2)));
  if (mesh.is_uniform()) return;
  check(DMGetCoordinates(dm, &coordinates));
  const Entries<double> values(coordinates);
  double* value = values.data();
  layout.patch.for_each_run(1, [&](const Index& cell, int /*n*/) {
    for (int axis = 0; axis < mesh.dimension; ++axis) *value++ = mesh.centre(axis, cell[axis]);
  });
}

void view_components(DM dm, const Layout& layout, Vec state, PetscViewer viewer) {
  Owned<DM, DMDestroy> scalar_dm;
  OwnedVec component;
  if (layout.mesh.dimension == 1) {
    // The order is the same without a DMDA, whose viewer cuts over 1 MiB into chunks of one value.
    check(VecCreateMPI(layout.comm, static_cast<PetscInt>(layout.patch.size()), PETSC_DECIDE,
                       component.out()));
  } else {
    check(DMDACreateCompatibleDMDA(dm, 1, scalar_dm.out()));
    check(DMCreateGlobalVector(scalar_dm, component.out()));
  }
  for (int index = 0; index < dof_of(state); ++index) {
    const char* name = nullptr;
    check(DMDAGetFieldName(dm, index, &name));
    check(PetscObjectSetName(as_object<Vec>(component), name));
    check(VecStrideGather(state, index, component, INSERT_VALUES));
    check(VecView(component, viewer));
  }
}

void view(Vec state, PetscViewer viewer) {
  DM dm = nullptr;
  const Layout* layout = nullptr;
  check(VecGetDM(state, &dm));
  check(DMGetApplicationContext(dm, &layout));
  if (has_type(viewer, PETSCVIEWERHDF5)) return view_components(dm, *layout, state, viewer);
  require_coordinates(dm, *layout);
  OwnedVec copy;  // It has the DMDA's own view.
  check(DMCreateGlobalVector(dm, copy.out()));
  check(PetscObjectSetName(as_object<Vec>(copy), state_name));
  check(VecCopy(state, copy));
  check(VecView(copy, viewer));
}

}  // namespace

void present_to_viewers(Vec solution, Vec state) {
  using AnyFunction = decltype(last_of_three(VecSetOperation));
  const auto operation = +[](Vec vector, PetscViewer viewer) {
    PetscObject shown = nullptr;
    PetscCall(PetscObjectQuery(as_object(vector), state_name, &shown));
    return guarded([&] { view(reinterpret_cast<Vec>(shown), viewer); });
  };
  check(PetscObjectSetName(as_object(solution), state_name));
  check(PetscObjectCompose(as_object(solution), state_name, as_object(state)));
  check(VecSetOperation(solution, VECOP_VIEW,
                        reinterpret_cast<AnyFunction>(reinterpret_cast<void (*)()>(operation))));
}

}  // namespace pide
