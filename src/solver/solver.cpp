// How a run starts, is saved and resumes. Its steps are in steps.cpp.
#include "solver/solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/fail.hpp"
#include "control/constants.hpp"
#include "control/unsafe_options.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

constexpr std::string_view steps_record = "steps_of_";

std::unique_ptr<KineticOperator> make_operator(const Problem& problem, const Grid& grid,
                                               const SolverSettings& settings, Profile& profile) {
  std::unique_ptr<KineticOperator> kinetic;
  together(grid.comm(),
           [&] { kinetic = std::make_unique<KineticOperator>(problem, grid, settings, profile); });
  return kinetic;
}

// On a small grid, what runs once a step would not repay compiling.
codegen::Target kernel_for_checks(const Problem& problem, const SolverSettings& settings) {
  constexpr double many_cells = 4000;
  const codegen::Target& kernel = settings.kernel;
  return {.back_end = problem.mesh.cell_count() < many_cells ? codegen::BackEnd::interpreted
                                                             : kernel.back_end,
          .isa = kernel.isa,
          .cache = kernel.cache};
}

}  // namespace

Solver::Solver(const Problem& stated, const Grid& grid, const SolverSettings& settings,
               State& state, const std::optional<Checkpoint>& checkpoint, Profile& profile,
               Warn warn)
    : grid_(grid),
      settings_(settings),
      state_(state),
      profile_(profile),
      warn_(std::move(warn)),
      reduction_(grid.comm()),
      max_loc_(std::bind_front(from_max_loc, grid.comm())),
      exchange_([this](const double* field) -> const Neighbourhood& {
        if (!halo_) halo_.emplace(grid_, GhostLayer{.width = stencil_reach}, 1);
        return halo_->exchange(field);
      }),
      preparation_(stated, settings, {fields(), grid.patch()}, checkpoint, exchange_, reduce_),
      kinetic_(make_operator(problem_, grid, settings, profile)),
      observations_(grid, *kinetic_, settings.method.diffusion,
                    kernel_for_checks(problem_, settings), reduction_),
      system_(problem_, grid, settings, state, *kinetic_, observations_, reduction_, profile),
      stepper_(system_),
      moment_(checkpoint ? checkpoint->moment : Moment{.time = settings.time.span.lo, .step = 0}),
      control_(problem_, grid.patch(), control_setting(), exchange_, reduce_),
      collect_(problem_, grid.patch(), reduce_, kernel_for_checks(problem_, settings)),
      keep_bounds_(problem_, grid.patch(), preparation_.data, preparation_.proved, reduce_,
                   exchange_, warn_),
      ignored_values_(problem_, grid.patch(), reduce_),
      fronts_(problem_, grid.patch(), moment_.time, exchange_, reduce_),
      budget_(problem_.budget_size()) {
  if (!checkpoint) merge_small_cells();
  if (problem_.stop) stop_.emplace(problem_);
  checkpoint ? resume(*checkpoint) : start();
  if (!checkpoint && !problem_.driving.empty()) {  // So far the probes were guessed.
    couple(moment_.time);
    start();
  }
  if (const auto obstacle = obstacle_to_method()) refuse("{}", *obstacle);
  check_fluxes(problem_, grid.patch(), preparation_.data, moment_.time,
               settings.method.model == ModelKind::local, reduce_, warn_);
  if (relaxes_slowly(settings) && problem_.observes_fluxes()) {
    warn_("fluxes",
          "the fluxes that are observed are those of the equation; with so large a "
          "-kinetic_epsilon the model's own lag behind them, as the budget shows");
  }
  measure(moment_.time);
  observations_.record(budget_);
  if (stop_ && !rates().needs_implicit_steps() && !problem_.splits()) stop_->follow(moment_.time);
}

void Solver::couple(double time) {
  const Unknowns& unknowns = state_.unknowns();
  system_.couple(time, unknowns.odes(state_.data()), state_.data(), static_cast<int>(unknowns.dof));
  measured_at_ = problem_.coupled.size() > unknowns.ode_count ? std::optional(time) : std::nullopt;
}

void Solver::measure(double time) {
  if (std::exchange(measured_at_, time) != time)
    observations_.set_globals(fields(), time, problem_.observing_passes);
}

// The methods of low order would take too long to follow the error in space.
StepControl::Setting Solver::control_setting() {
  const TimeSettings& time = settings_.time;
  Method method = settings_.method;
  method.order = stepper_.order();
  const std::optional<EmbeddedPair> embedding = stepper_.embedding();
  std::optional<double> fixed;
  if (time.ts_type == TSRK && !embedding) {
    fixed = EmbeddedPair::of_order(3).default_tolerance();
  } else if (!estimates_all_errors(method.stepping)) {
    if (embedding && embedding->order < 4) fixed = embedding->default_tolerance();
  } else if (time.ts_type == TSBDF || time.ts_type == TSCN || time.ts_type == TSBEULER ||
             time.ts_type == TSROSW) {
    fixed = tuned::uniform_tolerance;
  } else if (method.stepping == Stepping::chebyshev) {
    fixed = tuned::chebyshev_tolerance;
  }
  const Conductivities& own = kinetic_->coefficients().conductivity_ranges();
  std::vector<double> packed = pack_ranges({own.begin(), own.end()});
  reduction_(packed);
  return {.method = method,
          .span = time.span,
          .start = moment_.time,
          .data = preparation_.data,
          .conductivity = {range_at(packed, 0), range_at(packed, 1), range_at(packed, 2)},
          .tolerances = {time.rtol, time.atol,
                         std::max(std::pow(method.coarsening, 2), tuned::least_looseness),
                         settings_.accuracy.has_value()},
          .fixed_tolerance = fixed,
          .embedding = embedding,
          .seeks_steady_state = time.steady,
          .kernel = kernel_for_checks(problem_, settings_)};
}

std::optional<std::string> Solver::obstacle_to_method() const {
  const Method& method = settings_.method;
  const std::string& type = settings_.time.ts_type;
  const bool splits = method.is_limit() && type == ts_projective;
  const bool is_served =
      stepping() == Stepping::implicit ? type != TSCN : !rates().needs_implicit_steps() && splits;
  if (is_served || !(rates().needs_implicit_steps() || problem_.splits()))
    return instability(control_.method(), rates());
  return fmt::format(
      "a field's storage vanishes, or depends on another field, so it needs implicit steps of an "
      "L-stable method, at epsilon = 0; {}",
      method.may_change && method.is_limit()
          ? "they lack the memory here"
          : "leave the integrator, its step and -kinetic_epsilon unset");
}

const Statistics& Solver::collect(double time, const Ranges& expected, Request request,
                                  std::span<double> sums) {
  const std::span rates =
      expected.empty()
          ? std::span<const double>()
          : kinetic_->flux_rates(time, state_.data(), static_cast<int>(state_.unknowns().dof));
  return collect_(fields(), time, expected, {request, rates, sums});
}

void Solver::merge_small_cells() {
  if (!problem_.has_edge) return;
  const Box& patch = grid_.patch();
  Merging(problem_).join_values(kinetic_->with_ghosts(state_.data()),
                                [&](const Index& cell, int field) -> double& {
                                  return fields()[field * patch.size() + patch.offset(cell)];
                                });
  state_.store_fields();
}

void Solver::start() {
  statistics_ = collect(moment_.time, preparation_.data);
  initial_mass_ = statistics_.mass;
  control_.start(fields(), statistics_);
  const StateBounds& bounds = control_.envelope().bounds();
  if (const auto reason = ill_posedness(problem_, bounds.attained_rates, bounds.core, 1e-6))
    refuse("{}", *reason);
  retune();
}

void Solver::keep(const Archive& archive) {
  control_.keep(archive);
  keep_bounds_.keep(archive);
  ignored_values_.keep(archive);
  fronts_.keep(archive["fronts"]);
  if (stop_) stop_->keep(archive["stop"]);
  std::vector<double> globals = values_of(problem_.coupled);
  archive("globals", globals);
  set_values(problem_.coupled, globals);
  std::ranges::copy_n(globals.begin(), std::ssize(problem_.ode_rates),
                      state_.unknowns().odes(state_.data()).begin());
  archive("initial_mass", initial_mass_);
  archive("stages", system_.counts.stages);
  archive("inner_steps", system_.counts.inner_steps);
  archive("rejected_steps", rejected_steps_);
}

void Solver::save(Checkpoint& checkpoint) {
  const Archive archive = Archive::saving(checkpoint);
  checkpoint.moment = moment_;
  preparation_.save(archive);
  keep(archive);
  checkpoint.records["observed"] = observed();
  for (auto& [name, steps] : methods_) archive(std::string(steps_record) + name, steps);
  stepper_.keep(archive);
}

void Solver::resume(const Checkpoint& checkpoint) {
  keep(Archive::restoring(checkpoint));
  if (const auto observed = checkpoint.records.find("observed");
      observed != checkpoint.records.end()) {
    const std::span last = std::span(observed->second).last(budget_.size());
    for (std::size_t k = 0; k < last.size(); ++k)
      budget_[k] = last[k] / problem_.capacity_unit(
                                 static_cast<int>(k * problem_.fields.size() / last.size()));
  }
  for (const auto& [name, steps] : checkpoint.records) {
    if (name.starts_with(steps_record))
      methods_[name.substr(steps_record.size())] = std::llround(steps.at(0));
  }
  if (methods_.empty()) methods_[method_name()] = moment_.step;
  retune();
  statistics_ = collect(moment_.time, control_.envelope().bounds().ranges);
  has_kinetic_parts_ = checkpoint.components == parts() * problem_.field_count() &&
                       checkpoint.components == dof_of(state_.vector());
  control_.resume(fields(), statistics_);
  retune();
}

void Solver::set_up(const std::optional<Checkpoint>& checkpoint) {
  if (!std::exchange(has_kinetic_parts_, true)) {
    state_.store_fields_alone();
    add_equilibrium(1);
  }
  if (control_.keeps_stages())
    together(grid_.comm(), [&] { kept_stage_.resize(state_.fields().size()); });
  if (!settings_.time.steady) state_.set_budget(budget_);
  stepper_.choose(plan({.stepping = stepping()}));
  const bool is_algebraic = rates().needs_implicit_steps() || problem_.splits();
  if (checkpoint) stepper_.keep(Archive::restoring(*checkpoint));
  if (!checkpoint && is_algebraic) make_consistent();
  if (!checkpoint && settings_.time.steady) observe();
  if (stop_ && is_algebraic) stop_->follow(moment_.time);
}

void Solver::make_consistent() {
  stepper_.prepare(plan(control_.next(settings_.time.end())), moment_.step);
  if (!stepper_.make_consistent()) {
    const FieldValues before{fields(), grid_.patch()};
    fail(Failure::breakdown, "at the start, {}",
         explain_start(max_loc_, problem_, before, statistics_.ranges, moment_.time));
  }
  state_.load_fields();
  couple(moment_.time);
  start();
  observe();
}

// A new model has new Maxwellians. The components keep their distance from equilibrium.
bool Solver::retune() {
  Envelope& envelope = control_.envelope();
  if (!envelope.take_change()) return false;
  measured_at_.reset();
  const Discretisation next = envelope.discretisation();
  const Discretisation& last = kinetic_->discretisation();
  const bool shifts = next.model != last.model ||
                      (settings_.method.model == ModelKind::fdm && next.shapes != last.shapes);
  if (shifts) add_equilibrium(-1);
  kinetic_->set(next, tuning().parameters.epsilon);
  if (shifts) add_equilibrium(1);
  for (const auto& [option, text] :
       unsafe_options(control_.method(), envelope.tuner(), envelope.bounds().attained_rates,
                      envelope.shapes(), envelope.bounds().core))
    warn_(option, text);
  return true;
}

void Solver::add_equilibrium(double weight) {
  if (has_kinetic_parts_ && !settings_.method.is_limit())
    kinetic_->add_equilibrium(moment_.time, weight, state_.data());
}

}  // namespace pide
