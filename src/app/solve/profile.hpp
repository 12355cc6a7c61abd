#pragma once

#include <petscsys.h>

#include <array>
#include <chrono>

namespace pide {

/// Seconds since it was made.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

enum class Activity { kernel, exchange, checks, output };

/// Where the time goes. Each activity is also an event in PETSc's -log_view.
class Profile {
 public:
  /// Counts its own lifetime toward an activity.
  class Timer {
   public:
    Timer(Profile& profile, Activity activity);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer();

   private:
    PetscLogEvent event_;
    double& total_;
    Stopwatch watch_;
  };

  Profile();

  [[nodiscard]] double seconds(Activity activity) const {
    return seconds_[static_cast<int>(activity)];
  }

 private:
  std::array<PetscLogEvent, 4> events_{};
  std::array<double, 4> seconds_{};
};

}  // namespace pide
