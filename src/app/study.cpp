#include "app/study.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/fail.hpp"
#include "io/report/header.hpp"

namespace pide {

Study::Study(MPI_Comm comm, Settings settings, Console& console, const Stopwatch& job,
             std::function<Request()> signalled, Caller* caller)
    : comm_(comm),
      settings_(std::move(settings)),
      console_(console),
      job_(job),
      signalled_(std::move(signalled)),
      caller_(caller),
      estimator_(comm, settings_, console, job, signalled_),
      search_(comm, settings_, job) {}

void Study::run() {
  if (settings_.accuracy) search_.choose_first_grid();
  if (settings_.dry_run || settings_.spectrum) settings_.estimates_error = false;
  if (settings_.accuracy && settings_.estimates_error) return search();
  simulation_.emplace(comm_, settings_, console_, caller_);
  if (caller_ != nullptr && caller_->has_thrown()) return;
  Summary summary = simulation_->run(job_, signalled_);
  if (!settings_.estimates_error || summary.status != RunStatus::completed) return;
  estimator_.estimate(*simulation_, summary);
  simulation_->amend(summary);
  console_.say(describe_estimates(settings_, summary));
}

std::optional<Solution> Study::solution() const {
  return simulation_ ? simulation_->solution() : std::nullopt;
}

// Each grid from the third on is a whole run, with its output, since it may be the last. What is
// said of it waits until it is known to be the last. Its results wait in previous_N until the next
// has ended.
void Study::search() {
  const Mesh& mesh = settings_.description.mesh;
  console_.say(fmt::format("looking for a grid with an accuracy of {:g} of each field's range",
                           *settings_.accuracy));
  while (true) {
    Console::Hold held(console_);
    simulation_.emplace(comm_, settings_, console_, caller_);
    if (caller_ != nullptr && caller_->has_thrown()) return;
    Summary summary = simulation_->run(job_, signalled_);
    if (summary.status != RunStatus::completed) return;
    if (settings_.follows_coarser_grid) simulation_->drop_previous_results();
    estimator_.estimate(*simulation_, summary);
    const std::optional<Index> next = summary.status == RunStatus::completed
                                          ? search_.next_grid(*simulation_, summary)
                                          : std::nullopt;
    const std::string tried =
        fmt::format("  on {} cells, in {}: {}", describe_grid(mesh.cells, mesh.dimension),
                    describe_seconds(summary.solve_seconds), describe_errors(summary));
    held.say_at_once(tried);
    if (!next) {
      simulation_->amend(summary);
      console_.say(describe_estimates(settings_, summary));
      if (summary.status == RunStatus::failed) fail(Failure::breakdown, "{}", summary.message);
      return;
    }
    estimator_.keep_as_coarser(*simulation_, summary);
    summary.status = RunStatus::paused;
    summary.message = "-accuracy needs a finer grid";
    simulation_->amend(summary);
    held.forget();
    simulation_.reset();
    if (caller_ != nullptr) caller_->start_again();
    settings_.change_cells(*next);
    settings_.follows_coarser_grid = true;
    settings_.output.restart = settings_.output.overwrite = false;
  }
}

}  // namespace pide
