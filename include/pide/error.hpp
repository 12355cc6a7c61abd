#pragma once

#include <stdexcept>
#include <string>

namespace pide {

/// Why a run failed. The values are the exit codes of pide_mpi.
enum class Failure { internal = 1, bad_input = 2, breakdown = 3, cannot_write = 4 };

/// What the library throws. The message names the cause, the place and the remedy.
class Error : public std::runtime_error {
 public:
  Error(Failure failure, const std::string& message)
      : std::runtime_error(message), failure_(failure) {}

  [[nodiscard]] Failure failure() const noexcept { return failure_; }

 private:
  Failure failure_;
};

}  // namespace pide
