#pragma once

#include <optional>

#include "app/error_estimator.hpp"
#include "app/grid_search.hpp"

namespace pide {

/// A job's simulations: one, or with -estimate_error two coarser ones besides, or with -accuracy as
/// many as it takes to find a grid. All of it is collective.
class Study {
 public:
  /// `job` has run since the program or solve() started. `signalled`, if set, is asked after each
  /// step.
  Study(MPI_Comm comm, Settings settings, Console& console, const Stopwatch& job,
        std::function<Request()> signalled, Caller* caller = nullptr);

  /// Does what the settings ask for.
  void run();
  /// For the caller, after run() has returned or thrown. Nothing if it has taken no step.
  [[nodiscard]] std::optional<Solution> solution() const;

 private:
  void search();

  MPI_Comm comm_;
  Settings settings_;
  Console& console_;
  const Stopwatch& job_;
  std::function<Request()> signalled_;
  Caller* caller_;
  std::optional<Simulation> simulation_;
  ErrorEstimator estimator_;
  GridSearch search_;
};

}  // namespace pide
