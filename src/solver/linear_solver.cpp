#include "solver/linear_solver.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "grid/collective.hpp"
#include "grid/options_database.hpp"
#include "grid/petsc.hpp"
#include "kinetic/stencils.hpp"

namespace pide {
namespace {

// A hypre that is built for a GPU needs one.
constexpr bool has_hypre_on_host = PetscDefined(HAVE_HYPRE) && !PetscDefined(HAVE_HYPRE_DEVICE);

// Nested dissection takes n^1.5 operations in 2D and n² in 3D.
// Elliptic fields favour factors further: apart they need all their digits, and with the others
// they are coupled more strongly than multigrid sees.
bool is_small(const Problem& problem, bool is_elliptic) {
  const auto fields = is_elliptic ? std::ssize(problem.elliptic_fields()) : problem.field_count();
  const double unknowns =
      problem.mesh.cell_count() * static_cast<double>(fields) * (problem.splits() ? 0.25 : 1);
  return unknowns <= (problem.mesh.dimension == 2 ? 5000 : 1500);
}

// In the Jacobian's rows for one cell, with stencils that reach so many cells along each axis.
double couplings(const Problem& problem, int reach) {
  const auto pairs = [&](std::initializer_list<const Formulas*> terms) {
    int count = 0;
    for (int row = 0; row < problem.field_count(); ++row) {
      for (int column = 0; column < problem.field_count(); ++column) {
        count += static_cast<int>(std::ranges::any_of(terms, [&](const Formulas* term) {
          return !term->empty() &&
                 (row == column || problem.graph.depends_on((*term)[row], column));
        }));
      }
    }
    return count;
  };
  const auto& [x, y, z] = problem.flux;
  const Formulas* diffusion = problem.diffusion.empty() ? &problem.diffusivity : &problem.diffusion;
  double count = std::max(pairs({&problem.source, diffusion, &x, &y, &z}), problem.field_count());
  for (int axis = 0; axis < problem.mesh.dimension; ++axis)
    count += 2 * reach * pairs({diffusion, &problem.flux[axis]});
  // G is taken to couple all fields, in a star of up to two cells or a box of one.
  if (problem.has_parabolic_flux()) {
    const int dimension = problem.mesh.dimension;
    count += problem.field_count() * problem.field_count() * 2 * dimension *
             (std::min(reach, 2) + (problem.has_cross_derivatives() ? dimension - 1 : 0));
  }
  return count;
}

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

// On several ranks PETSc 3.18's point-block Jacobi is wrong for a matrix that was set by COO.
void set_cellwise(PC pc) {
  if (size_of(PetscObjectComm(as_object(pc))) == 1) return check(PCSetType(pc, PCPBJACOBI));
  check(PCSetType(pc, PCBJACOBI));
  check(PCSetOptionsPrefix(pc, "cell_"));
  set_default_option("-cell_sub_pc_type", "lu");
  set_default_option("-cell_sub_pc_factor_mat_ordering_type", "natural");
  set_default_option("-cell_sub_pc_factor_zeropivot", "0");
  check(PCSetFromOptions(pc));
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

LinearSolver linear_solver_for(const Problem& problem, bool is_elliptic) {
  if (problem.mesh.dimension == 1) return LinearSolver::banded;
  if (is_small(problem, is_elliptic)) return LinearSolver::factors;
  const bool diffuses = problem.has_diffusion() || problem.has_parabolic_flux();
  return diffuses ? LinearSolver::multigrid : LinearSolver::incomplete;
}

const char* name_of(LinearSolver solver) {
  constexpr std::array names{"Newton's method in each cell", "banded LU", "GMRES with sparse LU",
                             "GMRES with algebraic multigrid", "GMRES with incomplete LU"};
  return names.at(static_cast<int>(solver));
}

// Each entry is held by us and by PETSc, with two counts that map ours to its own. The other
// multiples are measured.
double linear_solver_bytes(const Problem& problem, int ranks) {
  constexpr double entry = sizeof(double) + sizeof(PetscInt);
  constexpr double copies = (sizeof(double) + entry + 2 * sizeof(PetscCount)) / entry;
  constexpr int krylov_vectors = 33;
  const int fields = problem.field_count();
  const double exact = entry * couplings(problem, stencil_reach);
  const double low_order = entry * couplings(problem, 1);
  const double band = entry * (2 * stencil_reach + 1) * fields * fields;
  const double iterative = copies * (exact + low_order) + krylov_vectors * sizeof(double) * fields;
  switch (linear_solver_for(problem)) {
    case LinearSolver::banded:
      return copies * exact + (ranks > 1 ? 2 * ranks : 1) * (3 * exact + band);
    case LinearSolver::factors: return iterative + 20 * ranks * low_order;
    case LinearSolver::multigrid: return iterative + (ranks > 1 ? 9 : 6) * low_order;
    case LinearSolver::cellwise:
    case LinearSolver::incomplete: break;
  }
  return iterative + low_order;
}

void set_defaults(KSP ksp, LinearSolver solver, int dimension) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  const std::optional<std::string> given =
      solver == LinearSolver::cellwise ? std::nullopt : petsc_option("-pc_type");
  // Another preconditioner is no solver by itself, and factors alone would ignore another operator.
  const bool is_direct = solver == LinearSolver::cellwise ||
                         (solver == LinearSolver::banded && !given && !is_matrix_free());
  check(KSPSetType(ksp, is_direct ? KSPPREONLY : KSPGMRES));
  if (given == PCGAMG) return set_multigrid(pc, PCGAMG, dimension);
  if (given) return;
  switch (solver) {
    case LinearSolver::cellwise: return set_cellwise(pc);
    case LinearSolver::banded: return set_factors(pc, MATORDERINGNATURAL);
    case LinearSolver::factors: return set_factors(pc, MATORDERINGND);
    case LinearSolver::multigrid:
      return set_multigrid(pc, has_hypre_on_host ? PCHYPRE : PCGAMG, dimension);
    case LinearSolver::incomplete: return check(PCSetType(pc, PCBJACOBI));
  }
}

}  // namespace pide
