#pragma once

#include <functional>
#include <optional>

#include "app/simulation.hpp"
#include "app/snapshot.hpp"

namespace pide {

/// Estimates the error of a run from the same on two coarser grids. All of it is collective.
class ErrorEstimator {
 public:
  /// `settings` are those of the run, and follow it from grid to grid.
  ErrorEstimator(MPI_Comm comm, const Settings& settings, Console& console, const Stopwatch& job,
                 const std::function<Request()>& signalled)
      : comm_(comm), settings_(settings), console_(console), job_(job), signalled_(signalled) {}

  /// Adds the estimates to the summary of a completed run. That may pause it.
  void estimate(const Simulation& simulation, Summary& summary);
  /// The next estimate, on a finer grid, then needs no runs of its own.
  void keep_as_coarser(const Simulation& simulation, const Summary& summary);

 private:
  [[nodiscard]] bool solve_coarser(const Index& cells, const Snapshot* initial, const Mesh& finest,
                                   Summary& summary);
  [[nodiscard]] Snapshot initial_snapshot() const;
  [[nodiscard]] Settings coarser_settings(const Index& cells) const;

  MPI_Comm comm_;
  const Settings& settings_;
  Console& console_;
  const Stopwatch& job_;
  const std::function<Request()>& signalled_;
  std::optional<Snapshot> coarser_;
};

}  // namespace pide
