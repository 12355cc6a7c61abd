#pragma once

#include <petscsys.h>

#include "app/setup/settings.hpp"

namespace pide {

/// Starts MPI unless it runs already. Returns whether it did.
bool start_mpi();

/// Reads a file on rank 0 of `comm`, for all.
[[nodiscard]] FileReader shared_reader(MPI_Comm comm);

/// PETSc, with a run's options, while the object lives. If the caller started PETSc, it keeps
/// running afterwards, with its own options untouched.
class Session {
 public:
  Session(MPI_Comm comm, const Settings& settings);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// A communicator of our own, whose messages cannot meet the caller's.
  [[nodiscard]] MPI_Comm comm() const { return comm_; }

  /// Call it once all PETSc objects have read their options.
  void refuse_unused_options() const;

 private:
  const Settings& settings_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  MPI_Comm callers_world_ = PETSC_COMM_WORLD;
  PetscOptions private_options_ = nullptr;  ///< Null if we started PETSc.
};

}  // namespace pide
