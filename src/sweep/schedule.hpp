// Temporal blocking: each pass of a sweep trails the one that it reads by a few slabs, and covers
// as much around a tile as later passes read. Those margins are computed twice, by neighbouring
// tiles.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "sweep/compiled_passes.hpp"
#include "sweep/window.hpp"

namespace pide {

/// A pass at its place in a sweep. It fills a window of its own.
struct Task {
  const CompiledPass* pass = nullptr;
  int step = 0;
  bool applies_rules = true;
  std::array<int, window_count> sources{};  ///< For each Array, the task whose window that is.
  Reach margin{};
  int lead = 0;  ///< The slabs that it is ahead of the last task.
  Window::Shape window{};
};

/// Works out margins, leads and windows. The first task's window also takes `dof` components from
/// outside, and the tasks advance by `slabs_per_turn` each in turn.
void schedule(std::span<Task> tasks, int dof, int march, int slabs_per_turn);

}  // namespace pide
