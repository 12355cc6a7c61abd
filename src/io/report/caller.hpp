#pragma once

#include <exception>
#include <string>

#include "pide/solve.hpp"

namespace pide {

/// The program that called solve(), as its Monitor. An exception of the monitor's would leave the
/// other ranks waiting, so it is kept until the run has paused.
class Caller {
 public:
  /// Collective.
  Caller(MPI_Comm comm, const Monitor& monitor);

  /// On any rank.
  [[nodiscard]] bool wants_frames() const { return wants_frames_; }

  void take(Frame frame);
  void start_again();
  void warn(const std::string& text);

  // These are collective.
  [[nodiscard]] bool allows_step(const Progress& progress);
  [[nodiscard]] bool has_thrown() const;
  void rethrow() const;

 private:
  template <class Callback>
  void call(const Callback& callback);

  MPI_Comm comm_;
  const Monitor& monitor_;
  bool wants_frames_;
  bool has_callbacks_;  ///< Whether any rank has any callback.
  std::exception_ptr exception_;
};

}  // namespace pide
