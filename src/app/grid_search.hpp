#pragma once

#include <optional>

#include "app/simulation.hpp"

namespace pide {

/// Chooses the grids that lead to the accuracy asked for. All of it is collective.
class GridSearch {
 public:
  GridSearch(MPI_Comm comm, Settings& settings, const Stopwatch& job)
      : comm_(comm), settings_(settings), job_(job) {}

  /// Sets it in the settings: that of a paused search, or else a coarse one.
  void choose_first_grid();
  /// After a run and its estimate. Nothing if this is the last grid; then the summary says why,
  /// unless it is accurate.
  [[nodiscard]] std::optional<Index> next_grid(const Simulation& simulation, Summary& summary);

 private:
  MPI_Comm comm_;
  Settings& settings_;
  const Stopwatch& job_;
  int stalls_ = 0;  ///< The grids in a row on which the search has not converged.
};

}  // namespace pide
