#include "solver/linear_solver.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "grid/collective.hpp"
#include "grid/options_database.hpp"
#include "grid/petsc.hpp"

namespace pide {
namespace {

// A hypre that is built for a GPU needs one.
constexpr bool has_hypre_on_host = PetscDefined(HAVE_HYPRE) && !PetscDefined(HAVE_HYPRE_DEVICE);

bool is_matrix_free() {
  return std::ranges::any_of(std::array{"-snes_mf", "-snes_mf_operator"}, [](const char* key) {
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsGetBool(nullptr, nullptr, key, &is_set, nullptr));
    return is_set == PETSC_TRUE;
  });
}

// Every rank factors the whole matrix.
void set_factors(PC pc, MatOrderingType ordering) {
  if (size_of(PetscObjectComm(as_object(pc))) > 1) {
    check(PCSetType(pc, PCREDUNDANT));
    KSP whole = nullptr;
    check(PCRedundantGetKSP(pc, &whole));
    check(KSPGetPC(whole, &pc));
  }
  check(PCSetType(pc, PCLU));
  check(PCFactorSetZeroPivot(pc, 0));  // PETSc's default is in the user's units.
  check(PCFactorSetMatOrderingType(pc, ordering));
}

// Classical coarsening fills the coarse grids, most of all in 3D, and one sweep each way smooths
// enough. GAMG's own smoother needs a symmetric matrix.
void set_multigrid(PC pc, const std::string& type, int dimension) {
  check(PCSetType(pc, type.c_str()));
  if (type == PCGAMG) {
    set_default_option("-mg_levels_ksp_type", "richardson");
    set_default_option("-mg_levels_ksp_max_it", "1");
    set_default_option("-mg_levels_pc_type", "sor");
  } else {
    set_default_option("-pc_hypre_boomeramg_coarsen_type", "HMIS");
    set_default_option("-pc_hypre_boomeramg_interp_type", "ext+i");
    set_default_option("-pc_hypre_boomeramg_P_max", "4");
    if (!petsc_option("-pc_hypre_boomeramg_relax_type_all")) {  // PETSc reads these after that.
      set_default_option("-pc_hypre_boomeramg_relax_type_down", "l1-Gauss-Seidel");
      set_default_option("-pc_hypre_boomeramg_relax_type_up", "backward-l1-Gauss-Seidel");
    }
    set_default_option("-pc_hypre_boomeramg_no_CF", "true");
    if (dimension == 3) set_default_option("-pc_hypre_boomeramg_agg_nl", "1");
  }
  check(PCSetFromOptions(pc));
}

}  // namespace

void set_defaults(KSP ksp, LinearSolver solver, const Problem& problem) {
  const int dimension = problem.mesh.dimension;
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  const std::optional<std::string> given = petsc_option("-pc_type");
  // Another preconditioner is no solver by itself, and factors alone would ignore another operator.
  const bool is_direct = solver == LinearSolver::banded && !given && !is_matrix_free();
  check(KSPSetType(ksp, is_direct ? KSPPREONLY : KSPGMRES));
  if (given == PCGAMG) return set_multigrid(pc, PCGAMG, dimension);
  if (given) return;
  switch (solver) {
    case LinearSolver::cellwise:
    case LinearSolver::banded: return set_factors(pc, MATORDERINGNATURAL);
    case LinearSolver::factors: return set_factors(pc, MATORDERINGND);
    case LinearSolver::multigrid:
      return set_multigrid(pc, has_hypre_on_host ? PCHYPRE : PCGAMG, dimension);
    case LinearSolver::incomplete: return check(PCSetType(pc, PCBJACOBI));
  }
}

}  // namespace pide
