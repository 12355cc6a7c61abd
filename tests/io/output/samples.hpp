// Grids, data and folders for the tests of result files.
#pragma once

#include <gmock/gmock.h>
#include <mpi.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <iterator>
#include <set>
#include <string>
#include <vector>

#include "grid/collective.hpp"
#include "grid/petsc.hpp"
#include "io/output/layout.hpp"
#include "pide/error.hpp"

namespace pide::samples {

namespace fs = std::filesystem;

/// 9 [x 5 [x 2]] cells over [0,1] [x [0,2] [x [-1,3]]].
inline Mesh mesh(int dimension) {
  const Mesh full{.dimension = 3, .cells = {9, 5, 2}, .lower = {0, 0, -1}, .upper = {1, 2, 3}};
  Mesh mesh{.dimension = dimension};
  for (int axis = 0; axis < dimension; ++axis) {
    mesh.cells[axis] = full.cells[axis];
    mesh.lower[axis] = full.lower[axis];
    mesh.upper[axis] = full.upper[axis];
  }
  return mesh;
}

/// Slices along one axis. With more ranks than cells, some are empty.
inline Layout sliced(const Mesh& mesh, int axis, MPI_Comm comm = MPI_COMM_WORLD) {
  const auto start = [&](int rank) { return mesh.cells[axis] * rank / size_of(comm); };
  return {comm, mesh, mesh.box().along(axis, start(rank_of(comm)), start(rank_of(comm) + 1))};
}

/// Component c of cell (i, j, k) is 1000 c + 100 k + 10 j + i + 1/4.
inline std::vector<double> values(const Layout& layout, int components) {
  std::vector<double> values;
  layout.patch.for_each_run(1, [&](const Index& cell, int) {
    for (int c = 0; c < components; ++c)
      values.push_back(1000 * c + 100 * cell[2] + 10 * cell[1] + cell[0] + 0.25);
  });
  return values;
}

inline OwnedVec zeros(const Layout& layout, int components) {
  OwnedVec vector;
  check(VecCreate(layout.comm, vector.out()));
  check(VecSetSizes(vector, components * static_cast<PetscInt>(layout.patch.size()), PETSC_DECIDE));
  check(VecSetBlockSize(vector, components));
  check(VecSetType(vector, VECSTANDARD));
  return vector;
}

/// Those values in a Vec.
inline OwnedVec filled(const Layout& layout, int components) {
  OwnedVec vector = zeros(layout, components);
  std::ranges::copy(values(layout, components), Entries<double>(vector).data());
  return vector;
}

inline std::vector<double> entries(Vec vector) {
  const Entries<const double> own(vector);
  return {own.span().begin(), own.span().end()};
}

inline void on_root(const std::function<void()>& work) {
  MPI_Barrier(MPI_COMM_WORLD);
  together(MPI_COMM_WORLD, [&] {
    if (rank_of(MPI_COMM_WORLD) == 0) work();
  });
}

inline std::string content(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

inline void put(const fs::path& path, const std::string& bytes) {
  on_root([&] {
    fs::create_directories(path.parent_path());
    std::ofstream(path, std::ios::binary) << bytes;
  });
}

inline std::set<std::string> listing(const fs::path& folder) {
  std::set<std::string> names;
  for (const auto& entry : fs::directory_iterator(folder)) names.insert(entry.path().filename());
  MPI_Barrier(MPI_COMM_WORLD);
  return names;
}

/// The message of the Error that `work` must throw.
inline std::string message_of(Failure failure, const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    EXPECT_EQ(error.failure(), failure) << error.what();
    return error.what();
  }
  return "nothing was thrown";
}

/// Gives each test an empty folder with an awkward name.
class InFolder : public testing::Test {
 protected:
  void SetUp() override {
    folder = from_root(MPI_COMM_WORLD, [] {
      std::string name = fs::temp_directory_path() / "pide: \"a\" & <b> XXXXXX";
      return std::string(mkdtemp(name.data()));
    });
  }
  void TearDown() override {
    on_root([&] { fs::remove_all(folder); });
  }

  fs::path folder;
};

}  // namespace pide::samples
