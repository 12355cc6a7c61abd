#include "io/report/reporter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "io/report/advice.hpp"
#include "io/report/summarise.hpp"
#include "problem/observables.hpp"

namespace pide {
namespace {

constexpr int steps_between_forecasts = 50'000;
constexpr const char* still_running = "the job was still running when it wrote this";

double checkpoint_bytes(const Problem& problem, const Solver& solver) {
  return sizeof(double) * problem.mesh.cell_count() * solver.parts() * problem.field_count();
}

}  // namespace

Reporter::Reporter(const Parts& parts)
    : run_(parts),
      times_{.lo = run_.solver.moment().time,
             .hi = run_.settings.time.steady ? infinity : run_.settings.time.end()},
      clock_(run_.settings.output.checkpoint_seconds, run_.settings.output.wall_limit,
             checkpoint_bytes(run_.problem, run_.solver), run_.job.seconds()),
      announcer_(run_.solver),
      names_(observed_names(run_.problem)),
      spent_before_loop_(output_and_compile_seconds()) {}

std::optional<double> Reporter::next_target() {
  Solver& solver = run_.solver;
  Console& console = run_.console;
  run_.recorder.record(solver);
  if (solver.has_solved() && !std::exchange(has_reviewed_, true))
    console.warn_of_each(run_.session.review_solver_options());
  if (const auto change = announcer_.change_of_method(solver)) console.say(*change);

  const bool completed =
      solver.moment().time >= times_.hi || solver.is_steady() || solver.has_stopped();
  // The summary of the job before may say that the run is complete.
  if (!completed && solver.moment().time == times_.lo && solver.moment().step > 0)
    run_.recorder.write_summary(summary(RunStatus::paused, still_running));
  const std::string reason = completed ? "" : reason_to_pause();
  if (completed || !reason.empty()) {
    // Here, since PETSc's viewers come next, and may fail or take long.
    result_ = save(completed ? RunStatus::completed : RunStatus::paused,
                   solver.has_stopped() ? reason_to_stop() : reason);
    run_.recorder.record_end(solver);
    return {};
  }
  if (solver.statistics().request == Request::checkpoint) save(RunStatus::paused, still_running);
  if (solver.moment().step % steps_between_forecasts == 0)
    warn_of_many_steps(run_.settings, solver, console);
  console.show_progress(progress());
  return run_.recorder.next_stop(solver.moment().time);
}

void Reporter::fail(const Error& error, std::optional<Summary>& result) {
  const bool is_breakdown = error.failure() == Failure::breakdown;
  const std::string message =
      (is_breakdown && run_.settings.time.steady ? "no steady state was found: " : "") +
      std::string(error.what());
  try {
    run_.recorder.write_summary(result.emplace(summary(RunStatus::failed, message)));
    if (is_breakdown) run_.recorder.record_end(run_.solver);
    if (is_breakdown) run_.recorder.write_last_good(run_.solver);
  } catch (const Error& second) {
    if (error.failure() != Failure::cannot_write) run_.console.warn("failure", second.what());
  }
  throw Error(error.failure(), message);
}

double Reporter::output_and_compile_seconds() const {
  return run_.profile.seconds(Activity::output) + run_.profile.seconds(Activity::compile);
}

double Reporter::seconds_solving() const {
  return loop_.seconds() - (output_and_compile_seconds() - spent_before_loop_);
}

Progress Reporter::progress() const {
  const auto [time, step] = run_.solver.moment();
  return {.time = time,
          .step = step,
          .dt = run_.solver.control().last_dt(),
          .seconds = loop_.seconds(),
          .fraction = times_.hi < infinity ? std::optional((time - times_.lo) / times_.width())
                                           : std::nullopt,
          .names = names_,
          .probes = run_.solver.observed()};
}

std::string Reporter::reason_to_stop() const {
  return fmt::format("-stop_when {} is true", run_.settings.description.stop.value().text);
}

std::string Reporter::reason_to_pause() {
  const Request request = run_.solver.statistics().request;
  if (request == Request::pause_for_sigusr1) return "SIGUSR1 came";
  if (request == Request::pause_for_sigint) return "SIGINT came";
  if (request == Request::pause_for_sigterm) return "SIGTERM came";
  if (request == Request::pause_for_wall_limit) return "-wall_limit is near";
  if (run_.solver.moment().step >= run_.settings.time.max_steps.value_or(INT64_MAX))
    return "-ts_max_steps is reached";
  if (run_.caller != nullptr && !run_.caller->allows_step(progress()))
    return "the caller stopped it";
  return {};
}

// Of all jobs of the run.
std::vector<std::string> Reporter::warnings() const {
  std::vector<std::string> all = run_.recorder.earlier_warnings();
  for (const std::string& warning : run_.console.warnings()) {
    if (std::ranges::count(all, warning) == 0) all.push_back(warning);
  }
  return all;
}

Summary Reporter::summary(RunStatus status, const std::string& message) const {
  Summary summary = summarise(run_.settings, run_.problem, run_.layout, run_.solver, run_.profile,
                              seconds_solving());
  summary.status = status;
  summary.message = message;
  summary.solve_seconds += run_.recorder.earlier_seconds();
  summary.warnings = warnings();
  return summary;
}

Summary Reporter::save(RunStatus status, const std::string& message) {
  const double start = run_.job.seconds();
  // The checkpoint comes first: after SIGTERM there is only a second.
  run_.recorder.write_checkpoint(run_.solver, run_.recorder.earlier_seconds() + seconds_solving(),
                                 warnings());
  Summary saved = summary(status, message);
  const bool is_final = status != RunStatus::completed || !run_.settings.estimates_error;
  run_.recorder.write_summary(
      is_final ? saved : summary(RunStatus::paused, "the error was not yet estimated"));
  clock_.note_checkpoint(start, run_.job.seconds());
  return saved;
}

}  // namespace pide
