#include "control/linear_method.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <ranges>

#include "base/band_lu.hpp"
#include "control/constants.hpp"
#include "kinetic/stencils.hpp"

namespace pide {
namespace {

// Multigrid smooths each field by its own diffusion. One that only others diffuse, as in a wave or
// in an equation of fourth order, has none.
bool defeats_multigrid(const Problem& problem) {
  return std::ranges::any_of(std::views::iota(0, problem.field_count()), [&](int field) {
    return !problem.diffusion.empty() && !problem.diffuses(field, 0) &&
           problem.other_field_in(problem.diffusion, field);
  });
}

// Of the diagonals on either side, in 1D. A periodic line is folded.
int band_reach(const Problem& problem) {
  return ((problem.mesh.periodic[0] ? 2 : 1) * stencil_reach + 1) * problem.field_count() - 1;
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

}  // namespace

LinearSolver linear_solver_for(const Problem& problem, bool is_elliptic) {
  if (problem.mesh.dimension == 1) return LinearSolver::banded;
  const auto fields = is_elliptic ? std::ssize(problem.elliptic_fields()) : problem.field_count();
  const int place = problem.mesh.dimension - 2;
  const bool lacks_multigrid = !is_elliptic && defeats_multigrid(problem);
  double most = tuned::most_factored.at(place);
  if (lacks_multigrid) {
    most *= tuned::factored_without_multigrid.at(place);
  } else if (problem.splits()) {
    most *= tuned::factored_with_elliptic_fields;
  }
  if (problem.mesh.cell_count() * static_cast<double>(fields) <= most) return LinearSolver::factors;
  const bool diffuses = problem.has_diffusion() || problem.has_parabolic_flux();
  return diffuses && !lacks_multigrid ? LinearSolver::multigrid : LinearSolver::incomplete;
}

bool has_narrow_band(const Problem& problem) {
  return problem.mesh.dimension == 1 && !problem.has_sites() &&
         band_reach(problem) <= BandLu::max_reach;
}

const char* name_of(LinearSolver solver) {
  constexpr std::array names{"Newton's method in each cell", "banded LU", "GMRES with sparse LU",
                             "GMRES with algebraic multigrid", "GMRES with incomplete LU"};
  return names.at(static_cast<int>(solver));
}

// Each entry is held by us and by PETSc, with two counts that map ours to its own. The other
// multiples are measured.
double linear_solver_bytes(const Problem& problem, int ranks, int index_bytes) {
  const double entry = sizeof(double) + static_cast<double>(index_bytes);
  const double copies = (sizeof(double) + entry + 2 * sizeof(std::int64_t)) / entry;
  constexpr int krylov_vectors = 33;
  const int fields = problem.field_count();
  const double exact = entry * couplings(problem, stencil_reach);
  const double low_order = entry * couplings(problem, 1);
  const double band = entry * (2 * stencil_reach + 1) * fields * fields;
  const double iterative = copies * (exact + low_order) + krylov_vectors * sizeof(double) * fields;
  const double cells = problem.mesh.cell_count();
  // The blocks of both factors, by nested dissection.
  const double fill = problem.mesh.dimension == 2 ? 6 * std::log2(cells) : 20 * std::cbrt(cells);
  switch (linear_solver_for(problem)) {
    case LinearSolver::banded:
      if (has_narrow_band(problem))  // Each rank has the factors, and a vector for them.
        return (sizeof(double) + 1) * couplings(problem, stencil_reach) +
               sizeof(double) * ranks * fields * (2 * band_reach(problem) + 2);
      return copies * exact + (ranks > 1 ? 2 * ranks : 1) * (3 * exact + band);
    case LinearSolver::factors: return iterative + ranks * fill * sizeof(double) * fields * fields;
    case LinearSolver::multigrid: return iterative + (ranks > 1 ? 9 : 6) * low_order;
    case LinearSolver::cellwise:
    case LinearSolver::incomplete: break;
  }
  return iterative + low_order;
}

}  // namespace pide
