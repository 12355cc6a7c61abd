#pragma once

#include <functional>

#include "grid/petsc_session.hpp"
#include "io/case/settings.hpp"
#include "pide/error.hpp"

namespace pide {

/// Bad input that the other ranks do not know of, so that the job must be aborted.
class NonCollectiveRefusal : public Error {
 public:
  explicit NonCollectiveRefusal(const std::string& message) : Error(Failure::internal, message) {}
};

/// Hands a run's options to PETSc, and follows what becomes of them.
class Session {
 public:
  Session(MPI_Comm comm, const Settings& settings);

  [[nodiscard]] MPI_Comm comm() const { return petsc_.comm(); }

  /// Runs `work`. If PETSc has been given options, an error of its on all ranks is bad input.
  void with_option_diagnostics(const std::function<void()>& work);

  /// Call it once all PETSc objects have read their options. Refuses those that nobody has read,
  /// and returns a warning for each that has no effect. Elliptic fields are solved for by any
  /// method.
  [[nodiscard]] std::vector<std::string> review_options(bool adaptive,
                                                        bool has_elliptic_fields) const;
  /// The same warnings for the options that an implicit step should have read by now.
  [[nodiscard]] std::vector<std::string> review_solver_options() const;

 private:
  void filter_petsc_environment();

  const Settings& settings_;
  PetscSession petsc_;
  std::vector<Option> from_environment_;
  std::vector<std::string> warnings_;
};

}  // namespace pide
