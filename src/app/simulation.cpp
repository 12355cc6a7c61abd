#include "app/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "codegen/code_cache.hpp"
#include "io/case/choices.hpp"
#include "io/case/initial.hpp"
#include "io/case/memory.hpp"
#include "io/case/shapes.hpp"
#include "io/case/tables.hpp"
#include "io/output/checkpoint.hpp"
#include "io/report/advice.hpp"
#include "io/report/header.hpp"
#include "io/report/reporter.hpp"
#include "io/report/solution.hpp"
#include "io/report/summarise.hpp"
#include "solver/spectrum.hpp"

namespace pide {

Simulation::Simulation(MPI_Comm comm, Settings settings, Console& console, Caller* caller)
    : settings_(std::move(settings)),
      console_(console),
      caller_(caller),
      session_(comm, settings_),
      data_files_(session_.comm(), settings_),
      problem_(parse_problem(settings_.description)) {
  review_series(problem_, settings_);
  session_.with_option_diagnostics([&] {
    settle_choices(session_.comm(), problem_, settings_);
    settings_.kernel.cache = &codegen::CodeCache::of_process();
    if (settings_.kernel_view)
      settings_.kernel.show_code = [&console](const std::string& code) { console.say(code); };
    make_grid();
    fill_state();
    solver_ =
        std::make_unique<Solver>(problem_, *grid_, settings_, *state_, resumed_, profile_,
                                 [&console](const std::string& topic, const std::string& text) {
                                   console.warn(topic, text);
                                 });
  });
  console.warn_of_each(
      session_.review_options(solver_->control().is_adaptive(), solver_->problem().splits()));
  console.warn_of_each(settings_.warnings);
  warn_of_unused_names(problem_, console);
  warn_of_shared_boundaries(settings_, problem_, console);
  warn_of_method(settings_, problem_, *solver_, console);
  if (settings_.spectrum) return;
  refuse_endless_run(settings_, *solver_);
  warn_of_many_steps(settings_, *solver_, console);
}

// Setting up a large DMDA takes seconds, so all that can refuse it comes first.
void Simulation::make_grid() {
  const Method& method = settings_.method;
  const Model stored = stored_model(problem_, method, settings_.time.span.scale());
  const Partition partition = partition_of(session_.comm(), problem_.mesh, stencil_reach);
  if (settings_.spectrum) require_small_spectrum(problem_, stored.parts());
  if (const auto lack =
          check_memory(session_.comm(), settings_, problem_, partition, stored.parts()))
    console_.warn("capacity", *lack);
  limit_choice_to_memory(session_.comm(), problem_, partition, settings_);
  grid_ = std::make_unique<Grid>(
      session_.comm(), problem_.mesh, partition, ghost_layer(settings_, problem_, partition),
      component_names(settings_.dry_run ? Model{} : stored, problem_.fields));
  data_files_.load(*grid_);
  cut_grid(*grid_, problem_, settings_);
  data_files_.require_values(*grid_, problem_);
  state_ = std::make_unique<State>(*grid_, problem_);
}

void Simulation::fill_state() {
  const auto checkpoint = checkpoint_to_resume(grid_->comm(), settings_);
  if (!checkpoint) return set_initial_fields(settings_, problem_, layout(), *state_);
  if (!settings_.dry_run)
    folder_.emplace(grid_->comm(), settings_.output.folder.value_or(""),
                    OutputFolder::Mode::resume);
  reread_initial_file(settings_, problem_, layout(), *state_);
  resumed_ = read_checkpoint(*checkpoint, layout(), settings_.identity, state_->vector());
  state_->load_fields();
  review_checkpoint(*resumed_, *checkpoint, settings_);
}

void Simulation::open_folder() {
  const OutputSettings& output = settings_.output;
  if (folder_ || !output.folder) return;
  using Mode = OutputFolder::Mode;
  folder_.emplace(grid_->comm(), *output.folder,
                  output.overwrite ? Mode::overwrite : Mode::keep_previous);
  if (!folder_->previous().empty() && !settings_.follows_coarser_grid)
    console_.say("  earlier results are now in " + folder_->previous().string());
}

Summary Simulation::run(const Stopwatch& job, const std::function<Request()>& signalled) {
  console_.say(describe_run(settings_, problem_, *grid_, *solver_));
  if (settings_.output.folder) console_.say("  output   " + settings_.output.folder->string());
  if (settings_.dry_run) return summary_.emplace(summary_at_start());
  session_.with_option_diagnostics([&] {
    solver_->set_up(resumed_);
    if (resumed_) resumed_->arrays.clear();
    open_folder();
    summary_ = settings_.spectrum ? write_spectrum() : advance(job, signalled);
  });
  return summary_.value();
}

void Simulation::amend(Summary summary) {
  for (const std::string& warning : console_.warnings()) {
    if (std::ranges::count(summary.warnings, warning) == 0) summary.warnings.push_back(warning);
  }
  recorder_.value().write_summary(summary_.emplace(std::move(summary)));
}

void Simulation::drop_previous_results() {
  if (folder_) folder_->drop_previous();
}

double Simulation::range_of(int field) const {
  const Interval& range = solver_->statistics().ranges[field];
  return std::max(
      {range.width(), 1e-3 * solver_->control().weights().size(field), 1e-9 * range.magnitude()});
}

double Simulation::room_to_grow() const {
  return most_cells(grid_->comm(), settings_, problem_, grid_->partition(), solver_->parts()) /
         problem_.mesh.cell_count();
}

std::optional<Solution> Simulation::solution() const {
  if (!summary_) return {};
  Solution solution =
      solution_of(*summary_, {settings_.resolved_text()}, layout(), state_->fields());
  const Volumes volumes(problem_, layout().patch);
  for (int field = 0; auto& own : solution.fields)
    volumes.blank(field++, own.values.data(), 1, NAN);
  if (caller_->wants_frames()) solution.axes = axes_of(problem_.mesh);
  if (recorder_) solution.history = recorder_->history().columns();
  if (recorder_) solution.probes = recorder_->probes().columns(false);
  solution.report = console_.transcript();
  if (folder_) solution.folder = settings_.output.folder;
  solution.resumed = folder_ && resumed_;
  return solution;
}

Summary Simulation::summary_at_start() const {
  Summary summary = summarise(settings_, problem_, layout(), *solver_, profile_, 0);
  summary.dt = settings_.method.dt.value_or(typical_dt(settings_, *solver_));
  summary.warnings = console_.warnings();
  return summary;
}

Summary Simulation::write_spectrum() {
  Recorder recorder(settings_, problem_, layout(), &*folder_, nullptr, {}, profile_);
  folder_->write_text(spectrum_name, spectrum_csv(grid_->comm(), *solver_));
  Summary summary = summary_at_start();
  recorder.write_summary(summary);
  console_.say(fmt::format("wrote {}", spectrum_name));
  return summary;
}

Summary Simulation::advance(const Stopwatch& job, const std::function<Request()>& signalled) {
  recorder_.emplace(settings_, problem_, layout(), folder_ ? &*folder_ : nullptr, caller_, resumed_,
                    profile_);
  Reporter reporter({settings_, problem_, layout(), session_, profile_, job, *solver_, *recorder_,
                     console_, caller_});
  const auto request = [&] {
    return std::max(reporter.request(), signalled ? signalled() : Request::none);
  };
  try {
    solver_->advance(reporter.next_target(),
                     {.request = request, .on_step = [&] { return reporter.next_target(); }});
  } catch (const Error& error) {
    if (error.failure() == Failure::internal) throw;  // The other ranks may not know of it.
    reporter.fail(error, summary_);
  }
  console_.say(describe_result(settings_, reporter.result()));
  return reporter.result();
}

}  // namespace pide
