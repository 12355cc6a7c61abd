#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>

#include "io/output/file.hpp"
#include "io/output/hdf5.hpp"

namespace pide::hdf5 {

/// A new HDF5 file that all ranks write, and that exists under its name only once it is published.
/// Every member is collective, and fails on every rank with cannot_write.
///
/// HDF5 and MPI-IO do not recover from a full disk: some ranks see an error, some errors are lost,
/// and a file that failed to close crashes the library at exit. So the space is claimed first.
class SharedFile {
 public:
  SharedFile(MPI_Comm comm, std::filesystem::path path, std::uint64_t size_bound);

  [[nodiscard]] hid_t id() const { return file_; }

  /// Runs `work` on every rank. It may make one collective call, after all that can fail.
  void step(const std::function<void()>& work) const;

  /// Closes and syncs the file, and names it if `verify`, given its temporary path, throws nowhere.
  void publish(const std::function<void(const std::filesystem::path&)>& verify);

 private:
  MPI_Comm comm_;
  std::filesystem::path path_;
  std::filesystem::path draft_path_;
  std::optional<Draft> draft_;  // on rank 0
  std::optional<File> folder_;
  std::optional<File> own_view_;  // MPI-IO hides its descriptor, and errors are reported to each
  Handle file_;
};

}  // namespace pide::hdf5
