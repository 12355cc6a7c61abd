#pragma once

#include <optional>

#include "app/simulation.hpp"
#include "app/snapshot.hpp"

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
  void choose_first_grid();
  /// Adds the estimates to the summary of a completed run. That may pause it.
  void estimate(Summary& summary);
  [[nodiscard]] bool solve_coarser(const Index& cells, const Snapshot* initial, Summary& summary);
  [[nodiscard]] Snapshot initial_snapshot() const;
  [[nodiscard]] Settings coarser_settings(const Index& cells) const;
  [[nodiscard]] std::optional<Index> next_grid(Summary& summary);
  void keep_as_coarser(const Simulation& simulation, const Summary& summary);

  MPI_Comm comm_;
  Settings settings_;
  Console& console_;
  const Stopwatch& job_;
  std::function<Request()> signalled_;
  Caller* caller_;
  std::optional<Simulation> simulation_;
  std::optional<Snapshot> coarser_;
  int stalls_ = 0;  ///< The grids in a row on which the search has not converged.
};

}  // namespace pide
