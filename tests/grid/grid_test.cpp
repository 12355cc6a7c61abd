#include <gtest/gtest.h>
#include <petscdmda.h>

#include <array>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/halo.hpp"
#include "grid/natural_order.hpp"
#include "grid/reduction.hpp"

namespace pide {
namespace {

const std::array meshes{Mesh{.dimension = 1, .cells = {19, 1, 1}, .periodic = {true}},
                        Mesh{.dimension = 2, .cells = {13, 14, 1}, .periodic = {true, false}},
                        Mesh{.dimension = 2, .cells = {40, 3, 1}, .periodic = {true, true}},
                        Mesh{.dimension = 3, .cells = {9, 8, 7}, .periodic = {false, true, true}}};
const std::array<std::string, 2> names{"u", "v"};

Grid grid_over(const Mesh& mesh, GhostLayer ghosts) {
  return {PETSC_COMM_WORLD, mesh, partition_of(PETSC_COMM_WORLD, mesh, 3), ghosts, names};
}

// u is a cell's place in the grid, and v is −u.
OwnedVec numbered(const Grid& grid) {
  OwnedVec vector;
  check(DMCreateGlobalVector(grid.dm(), vector.out()));
  const Entries<double> entries(vector);
  grid.patch().for_each_run(1, [&](const Index& cell, int /*n*/) {
    double* values = entries.data() + 2 * grid.patch().offset(cell);
    values[0] = static_cast<double>(grid.mesh().box().offset(cell));
    values[1] = -values[0];
  });
  return vector;
}

TEST(Grid, IsADmdaWithTheRunsStencilAndPeriodicity) {
  const Grid grid = grid_over(meshes[1], {.width = 3, .corners = true});
  DMDALocalInfo info;
  check(DMDAGetLocalInfo(grid.dm(), &info));
  EXPECT_EQ((std::array{info.dim, info.mx, info.my, info.dof, info.sw}),
            (std::array<PetscInt, 5>{2, 13, 14, 2, 3}));
  EXPECT_EQ(info.bx, DM_BOUNDARY_PERIODIC);
  EXPECT_EQ(info.by, DM_BOUNDARY_NONE);
  EXPECT_EQ(info.st, DMDA_STENCIL_BOX);
}

TEST(Halo, BringsEveryGhostFromItsOwner) {
  for (const Mesh& mesh : meshes) {
    for (const GhostLayer layer : {GhostLayer{3, true}, {3, false}, {1, true}}) {
      const Grid grid = grid_over(mesh, {.width = 3, .corners = layer.corners});
      const Box& patch = grid.patch();
      const OwnedVec vector = numbered(grid);
      const Entries<const double> own(vector);
      Halo halo(grid, layer, 2);
      const Neighbourhood& ghosts = halo.exchange(own.data());

      Box around = patch;
      for (int axis = 0; axis < mesh.dimension; ++axis)
        around = around.along(axis, patch.lo[axis] - layer.width, patch.hi[axis] + layer.width);
      around.for_each_run(1, [&](const Index& cell, int /*n*/) {
        Index image = cell;
        int axes_outside = 0;
        for (int axis = 0; axis < mesh.dimension; ++axis) {
          if (mesh.periodic[axis]) image[axis] = (cell[axis] + mesh.cells[axis]) % mesh.cells[axis];
          axes_outside += patch.spans(axis, cell[axis]) ? 0 : 1;
        }
        if (axes_outside > 1 && !layer.corners) return;
        const double* value = ghosts.find(cell);
        ASSERT_EQ(value != nullptr, mesh.box().contains(image));
        if (value == nullptr) return;
        EXPECT_EQ(value[0], mesh.box().offset(image));
        EXPECT_EQ(value[1], -value[0]);
      });
    }
  }
}

TEST(NaturalOrder, GivesEachRankTheNextRangeOfTheGrid) {
  for (const Mesh& mesh : meshes) {
    const Grid grid = grid_over(mesh, {.width = 1});
    NaturalOrder order(grid.layout());
    const std::span<const double> values = order.gather(numbered(grid), 1);
    const std::int64_t count = std::ssize(values);
    std::int64_t end = 0;
    MPI_Scan(&count, &end, 1, MPI_INT64_T, MPI_SUM, grid.comm());
    std::int64_t next = end - count;
    for (const Box& box : order.boxes()) {
      box.for_each_run(1, [&](const Index& cell, int /*n*/) {
        EXPECT_EQ(mesh.box().offset(cell), next);
        EXPECT_EQ(values[next - (end - count)], -next);
        ++next;
      });
    }
    EXPECT_EQ(next, end);
    MPI_Allreduce(MPI_IN_PLACE, &end, 1, MPI_INT64_T, MPI_MAX, grid.comm());
    EXPECT_EQ(end, mesh.box().size());
  }
}

TEST(Partition, RefusesThinPatchesOnEveryRank) {
  const Mesh mesh{.cells = {3 * size_of(PETSC_COMM_WORLD) - 1, 1, 1}};
  EXPECT_THROW(static_cast<void>(partition_of(PETSC_COMM_WORLD, mesh, 3)), Error);
}

TEST(Reduction, GivesMaximaAndSums) {
  const double rank = rank_of(PETSC_COMM_WORLD);
  const double size = size_of(PETSC_COMM_WORLD);
  std::array maxima{rank, -1 - rank};
  std::array sums{1.0, rank, -2.0};
  Reduction{PETSC_COMM_WORLD}(maxima, sums);
  EXPECT_EQ(maxima, (std::array{size - 1, -1.0}));
  EXPECT_EQ(sums, (std::array{size, size * (size - 1) / 2, -2 * size}));
}

TEST(Collective, SpreadsOneRanksFailure) {
  const auto fail_on_the_last = [] {
    if (rank_of(PETSC_COMM_WORLD) == size_of(PETSC_COMM_WORLD) - 1) refuse("no");
  };
  EXPECT_THROW(together(PETSC_COMM_WORLD, fail_on_the_last), Error);
}

}  // namespace
}  // namespace pide
