#include "sweep/schedule.hpp"

#include <algorithm>

#include "problem/boundary_state.hpp"

namespace pide {
namespace {

bool has_rule_across(const Task& task, int march) {
  return task.applies_rules &&
         std::ranges::any_of(task.pass->rules, [&](const CompiledPass::Rule& rule) {
           return rule.side.axis == march;
         });
}

// What a task reads of an array. A rule across the march waits for the slabs that it looks at, and
// then looks back.
std::optional<Reach> reach_of(const Task& task, int array, int march) {
  std::optional<Reach> reach = task.pass->reads[array];
  if (task.applies_rules && task.pass->rules_read[array]) {
    const int back = has_rule_across(task, march) ? boundary_depth : 0;
    if (!reach) reach.emplace();
    reach->lo[march] = std::min(reach->lo[march], -back);
  }
  return reach;
}

}  // namespace

void schedule(std::span<Task> tasks, int dof, int march, int slabs_per_turn) {
  for (auto task = tasks.rbegin(); task != tasks.rend(); ++task) {
    for (int array = 0; array < window_count; ++array) {
      Task& source = tasks[task->sources[array]];
      if (!reach_of(*task, array, march) || &source == &*task) continue;
      const Reach reach = task->pass->reads[array].value_or(Reach{});
      for (int axis = 0; axis < max_dimension; ++axis) {
        source.margin.lo[axis] =
            std::min(source.margin.lo[axis], task->margin.lo[axis] + reach.lo[axis]);
        source.margin.hi[axis] =
            std::max(source.margin.hi[axis], task->margin.hi[axis] + reach.hi[axis]);
      }
      const int wait = has_rule_across(source, march) ? boundary_depth - 1 : 0;
      source.lead = std::max(source.lead, task->lead + std::max(reach.hi[march], wait));
    }
  }

  for (Task& task : tasks) {
    task.window = {.components = task.pass->components,
                   .slabs = task.lead + slabs_per_turn,
                   .has_ghost_slabs = has_rule_across(task, march) && !task.pass->faces_across};
  }
  tasks.front().window.components = std::max(tasks.front().window.components, dof);
  std::vector<int> behind(tasks.size());  // The least lead at which a task's window is still read.
  for (std::size_t i = 0; i < tasks.size(); ++i) behind[i] = tasks[i].lead;
  for (const Task& task : tasks) {
    for (int array = 0; array < window_count; ++array) {
      const std::optional<Reach> reach = reach_of(task, array, march);
      int& least = behind[task.sources[array]];
      if (reach) least = std::min(least, task.lead + reach->lo[march]);
    }
  }
  for (std::size_t i = 0; i < tasks.size(); ++i) tasks[i].window.slabs -= behind[i];
}

}  // namespace pide
