#include <gtest/gtest.h>

#include <array>

#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/halo.hpp"
#include "grid/reduction.hpp"
#include "grid/vectors.hpp"

namespace pide {
namespace {

TEST(Halo, BringsEveryGhostFromItsOwner) {
  for (const Mesh& mesh :
       {Mesh{.dimension = 1, .cells = {19, 1, 1}, .periodic = {true}},
        Mesh{.dimension = 2, .cells = {13, 14, 1}, .periodic = {true, false}},
        Mesh{.dimension = 3, .cells = {9, 8, 7}, .periodic = {false, true, true}}}) {
    const Partition partition(PETSC_COMM_WORLD, mesh, 3);
    const Box& patch = partition.patch();
    std::vector<double> values;
    patch.for_each_run(1, [&](const Index& cell, int /*n*/) {
      values.push_back(static_cast<double>(mesh.box().offset(cell)));
    });
    Halo halo(partition);
    const Neighbourhood& ghosts =
        halo.exchange(values.data(), {.width = 3, .components = 1, .corners = true});

    Box around = patch;
    for (int axis = 0; axis < mesh.dimension; ++axis)
      around = around.along(axis, patch.lo[axis] - 3, patch.hi[axis] + 3);
    around.for_each_run(1, [&](const Index& cell, int /*n*/) {
      Index image = cell;
      for (int axis = 0; axis < mesh.dimension; ++axis) {
        if (mesh.periodic[axis]) image[axis] = (cell[axis] + mesh.cells[axis]) % mesh.cells[axis];
      }
      const double* value = ghosts.find(cell);
      EXPECT_EQ(value != nullptr ? *value : -1,
                mesh.box().contains(image) ? mesh.box().offset(image) : -1);
    });
  }
}

TEST(Partition, RefusesThinPatchesOnEveryRank) {
  const Mesh mesh{.cells = {3 * size_of(PETSC_COMM_WORLD) - 1, 1, 1}};
  EXPECT_THROW(Partition(PETSC_COMM_WORLD, mesh, 3), Error);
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

TEST(Vectors, CombineAsPetscDoes) {
  Vectors vectors(PETSC_COMM_WORLD, best_isa());
  AlignedArray values(77);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<double>(i);
  const OwnedVec x = vectors.wrap(values);
  OwnedVec y;
  check(VecDuplicate(x, y.out()));
  check(VecWAXPY(y, 2, x, x));
  std::vector<Vec> terms(11, x);
  check(VecMAXPY(y, 11, std::vector(11, 0.5).data(), terms.data()));
  const Entries<const double> result(y);
  for (std::size_t i = 0; i < values.size(); ++i) EXPECT_EQ(result.data()[i], 8.5 * values[i]);
}

}  // namespace
}  // namespace pide
