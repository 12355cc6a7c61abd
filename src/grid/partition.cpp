#include "grid/partition.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/petsc.hpp"

namespace pide {
namespace {

// All ways to write `size` as a product over the axes, those that cut slower axes first.
std::vector<Index> factorisations(int size, int dimension) {
  std::vector<Index> found;
  for (int x = 1; x <= size; ++x) {
    for (int y = 1; size % x == 0 && y <= size / x; ++y) {
      const Index ranks{x, y, size / x / y};
      const auto is_one = [](int count) { return count == 1; };
      if (x * y * ranks[2] == size && std::all_of(ranks.begin() + dimension, ranks.end(), is_one))
        found.push_back(ranks);
    }
  }
  return found;
}

// A DMDA gives each rank cells/ranks along an axis, or one more. In 1D it wants room for its
// stencil even where there are no ghosts.
int thinnest_patch(const Mesh& mesh, const Index& ranks, bool only_with_ghosts) {
  int thinnest = std::numeric_limits<int>::max();
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (!only_with_ghosts || ranks[axis] > 1 || mesh.periodic[axis] || mesh.dimension == 1)
      thinnest = std::min(thinnest, mesh.cells[axis] / ranks[axis]);
  }
  return thinnest;
}

// The area of the cuts, over the number of cells.
double cut_area(const Mesh& mesh, const Index& ranks) {
  double area = 0;
  for (int axis = 0; axis < mesh.dimension; ++axis) area += (ranks[axis] - 1.0) / mesh.cells[axis];
  return area;
}

}  // namespace

Partition partition_of(MPI_Comm comm, const Mesh& mesh, int least_cells) {
  std::vector<Index> candidates = factorisations(size_of(comm), mesh.dimension);
  std::string given;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const std::string key = fmt::format("-da_processors_{}", axis_names[axis]);
    PetscInt count = PETSC_DECIDE;
    check(PetscOptionsGetInt(nullptr, nullptr, key.c_str(), &count, nullptr));
    if (count == PETSC_DECIDE) continue;
    given += fmt::format("{}{} {}", given.empty() ? "" : " with ", key, count);
    std::erase_if(candidates, [&](const Index& ranks) { return ranks[axis] != count; });
  }
  std::erase_if(candidates, [&](const Index& ranks) {
    return thinnest_patch(mesh, ranks, false) < least_cells;
  });
  if (candidates.empty() && !given.empty()) {
    refuse(
        "{} does not suit {} rank(s) on this grid, where each needs {} cells per axis; change it, "
        "or leave it out",
        given, size_of(comm), least_cells);
  }
  if (candidates.empty()) {
    refuse(
        "{} ranks are too many for this grid: each needs {} cells per axis; use fewer ranks or a "
        "finer grid",
        size_of(comm), least_cells);
  }
  const Index ranks =
      std::ranges::min(candidates, {}, [&](const Index& own) { return cut_area(mesh, own); });
  return {.ranks = ranks,
          .thinnest = thinnest_patch(mesh, ranks, true),
          .contiguous = ranks[mesh.dimension - 1] == size_of(comm)};
}

}  // namespace pide
