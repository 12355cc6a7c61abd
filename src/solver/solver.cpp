#include "solver/solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/invariants.hpp"
#include "base/fail.hpp"
#include "control/peaks.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

constexpr std::string_view steps_record = "steps_of_";

// Such a model is an equation of its own.
bool relaxes_slowly(const SolverSettings& settings) {
  return settings.method.epsilon.value_or(0) > 1e-4 * settings.time.span.scale();
}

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

Method with_order(Method method, int order) {
  method.order = order;
  return method;
}

Conductivities over_all_ranks(Conductivities ranges, Reduction& reduction) {
  std::vector<double> packed = pack_ranges({ranges.begin(), ranges.end()});
  reduction(packed);
  std::ranges::copy(unpack_ranges(packed), ranges.begin());
  return ranges;
}

}  // namespace

Solver::Solver(Problem& problem, const Grid& grid, const SolverSettings& settings, State& state,
               const std::optional<Checkpoint>& checkpoint, Profile& profile, Warn warn)
    : problem_(problem),
      grid_(grid),
      settings_(settings),
      state_(state),
      profile_(profile),
      warn_(std::move(warn)),
      reduction_(grid.comm()),
      max_loc_(std::bind_front(from_max_loc, grid.comm())),
      data_(data_ranges(checkpoint)),
      proved_(prove_bounds(problem, checkpoint)),
      validity_(problem, data_, settings.time.span),
      kinetic_(make_operator(problem, grid, settings, profile)),
      stepper_(problem, grid, settings, *kinetic_, reduction_, profile),
      moment_(checkpoint ? checkpoint->moment : Moment{.time = settings.time.span.lo, .step = 0}),
      control_(problem, grid.patch(), validity_,
               {.method = with_order(settings.method, stepper_.order()),
                .span = settings.time.span,
                .start = moment_.time,
                .data = data_,
                .conductivity =
                    over_all_ranks(kinetic_->coefficients().conductivity_ranges(), reduction_),
                .tolerances = {settings.time.rtol, settings.time.atol},
                .embedding = stepper_.embedding(),
                .seeks_steady_state = settings.time.steady,
                .kernel = kernel_for_checks(problem, settings)},
               reduce_),
      observations_(problem, grid, *kinetic_, settings.method.diffusion, reduction_),
      collect_(problem, grid.patch(), reduce_, make_gradient_rates(),
               kernel_for_checks(problem, settings)),
      redistribute_(problem, grid.patch(), data_, reduce_,
                    make_exchange(bounds_halo_, {.width = Overshoots::reach})),
      ignored_values_(problem, grid.patch(), reduce_) {
  checkpoint ? resume(*checkpoint) : start();
  if (const auto obstacle = obstacle_to_method()) refuse("{}", *obstacle);
  check_fluxes(problem, grid.patch(), data_, moment_.time,
               settings.method.model == ModelKind::local, reduce_, warn_);
  if (relaxes_slowly(settings) && problem.observes_fluxes()) {
    warn_("fluxes",
          "the fluxes that are observed are those of the equation; with so large a "
          "-kinetic_epsilon the model's own lag behind them, as the budget shows");
  }
  observations_.measure(fields(), moment_.time);
}

// The halo is made when it is first needed.
Exchange Solver::make_exchange(std::optional<Halo>& halo, GhostLayer layer) {
  return [this, &halo, layer](const double* field) -> const Neighbourhood& {
    if (!halo) halo.emplace(grid_, layer, 1);
    return halo->exchange(field);
  };
}

// The solution of a model that relaxes slowly may leave them.
Ranges Solver::prove_bounds(Problem& problem, const std::optional<Checkpoint>& checkpoint) {
  const Method& method = settings_.method;
  peaks_ = data_;
  if (!method.proves_bounds()) return problem.invariants;
  if (checkpoint && checkpoint->records.contains("peak_ranges")) {
    peaks_ = unpack_ranges(checkpoint->records.at("peak_ranges"));
  } else if (problem.initial.empty()) {
    peaks_ = ranges_with_peaks(problem, {fields(), grid_.patch()},
                               make_exchange(bounds_halo_, {.width = Overshoots::reach}), reduce_);
    for (std::size_t field = 0; field < data_.size(); ++field) peaks_[field].include(data_[field]);
  }
  const auto [ranges, depths] = prove_invariants(problem, peaks_, settings_.time.span);
  if (!relaxes_slowly(settings_)) {
    problem.invariants = ranges;
    problem.depths = depths;
  }
  return ranges;
}

GradientRates* Solver::make_gradient_rates() {
  if (!problem_.has_parabolic_flux()) return nullptr;
  return &gradient_rates_.emplace(validity_.unextended(), grid_.patch(), kinetic_->coefficients(),
                                  make_exchange(gradient_halo_, {.width = 1, .corners = true}));
}

std::optional<std::string> Solver::obstacle_to_method() const {
  const bool is_served =
      control_.integrator() == Integrator::implicit && settings_.time.ts_type != TSCN;
  if (is_served || !control_.needs_implicit_steps()) return {};
  return fmt::format(
      "a field's storage vanishes, or depends on another field, so it needs implicit steps of an "
      "L-stable method, at epsilon = 0; {}",
      settings_.method.may_change && settings_.method.is_limit()
          ? "they lack the memory here"
          : "leave the integrator, its step and -kinetic_epsilon unset, or give -ts_type arkimex");
}

void Solver::make_consistent() {
  stepper_.prepare(moment_, control_.next(settings_.time.end()), control_.bounds().core,
                   kept_stage_);
  if (!stepper_.make_consistent()) {
    fail(Failure::breakdown,
         "at the start, Newton's method finds no values for the fields with no storage; check "
         "their equations and boundaries, or give a closer guess in -initial");
  }
  state_.load_fields();
  start();
  observations_.measure(fields(), moment_.time);
}

Ranges Solver::data_ranges(const std::optional<Checkpoint>& checkpoint) {
  if (checkpoint) return unpack_ranges(checkpoint->records.at("data_ranges"));
  const Interval& span = settings_.time.span;
  const Box& patch = grid_.patch();
  Ranges data = boundary_ranges(problem_, {.data = fields(), .box = patch}, span, reduce_);
  const Ranges initial =
      StatisticsCollector(problem_, patch, reduce_)(fields(), span.lo, {}).ranges;
  for (std::size_t field = 0; field < data.size(); ++field) data[field].include(initial[field]);
  return data;
}

void Solver::start() {
  statistics_ = collect_(fields(), moment_.time, data_);
  initial_mass_ = statistics_.mass;
  control_.start(fields(), statistics_);
  const StateBounds& bounds = control_.bounds();
  if (const auto reason = ill_posedness(problem_, bounds.attained_rates, bounds.core, 1e-6))
    refuse("{}", *reason);
  is_consistent_ = !control_.needs_implicit_steps();
  retune();
}

void Solver::save(Checkpoint& checkpoint) const {
  checkpoint.moment = moment_;
  control_.save(checkpoint.records);
  checkpoint.records["data_ranges"] = pack_ranges(data_);
  checkpoint.records["peak_ranges"] = pack_ranges(peaks_);
  checkpoint.records["initial_mass"] = initial_mass_;
  if (problem_.has_budget) checkpoint.records["observed"] = observed();
  if (const auto seen = ignored_values_.record(); !seen.empty())
    checkpoint.records["ignored_values"] = seen;
  checkpoint.records["bounds_surplus"] = redistribute_.surplus;
  checkpoint.records["counts"] = {static_cast<double>(counts().stages),
                                  static_cast<double>(counts().inner_steps),
                                  static_cast<double>(rejected_steps_)};
  for (const auto& [name, steps] : methods_)
    checkpoint.records[std::string(steps_record) + name] = {static_cast<double>(steps)};
}

void Solver::resume(const Checkpoint& checkpoint) {
  initial_mass_ = checkpoint.records.at("initial_mass");
  if (checkpoint.records.contains("bounds_surplus"))
    redistribute_.surplus = checkpoint.records.at("bounds_surplus");
  const auto seen = checkpoint.records.find("ignored_values");
  ignored_values_.restore(seen != checkpoint.records.end() ? seen->second : std::vector<double>{});
  if (problem_.has_budget) {
    const std::span<double> budget = observations_.budget();
    std::ranges::copy(std::span(checkpoint.records.at("observed")).last(budget.size()),
                      budget.begin());
  }
  const std::vector<double>& counts = checkpoint.records.at("counts");
  stepper_.set_counts(
      {.stages = std::llround(counts.at(0)), .inner_steps = std::llround(counts.at(1))});
  rejected_steps_ = std::llround(counts.at(2));
  for (const auto& [name, steps] : checkpoint.records) {
    if (name.starts_with(steps_record))
      methods_[name.substr(steps_record.size())] = std::llround(steps.at(0));
  }
  control_.restore(checkpoint.records);
  if (methods_.empty()) methods_[method_name()] = moment_.step;
  retune();
  statistics_ = collect_(fields(), moment_.time, control_.bounds().ranges);
  has_kinetic_parts_ = checkpoint.components == parts() * problem_.field_count() &&
                       checkpoint.components == dof_of(state_.vector());
  control_.resume(fields(), statistics_);
  retune();
}

void Solver::set_up() {
  if (!std::exchange(has_kinetic_parts_, true)) {
    state_.store_fields_alone();
    add_equilibrium(1);
  }
  if (control_.estimates_error())
    together(grid_.comm(), [&] { kept_stage_.resize(state_.fields().size()); });
  stepper_.set_up(state_.vector());
  if (!is_consistent_) make_consistent();
}

// A new model has new Maxwellians. The components keep their distance from equilibrium.
bool Solver::retune() {
  if (!control_.take_change()) return false;
  const Discretisation next = control_.discretisation();
  const Discretisation& last = kinetic_->discretisation();
  const bool shifts = next.model != last.model ||
                      (settings_.method.model == ModelKind::fdm && next.shapes != last.shapes);
  if (shifts) add_equilibrium(-1);
  kinetic_->set(next, tuning().parameters.epsilon);
  if (shifts) add_equilibrium(1);
  for (const auto& [option, text] : control_.warnings()) warn_(option, text);
  return true;
}

void Solver::add_equilibrium(double weight) {
  if (!has_kinetic_parts_ || settings_.method.is_limit()) return;
  kinetic_->add_equilibrium(moment_.time, weight, Entries<double>(state_.vector()).data());
}

void Solver::advance(std::optional<double> target, const Hooks& hooks) {
  if (!target) return stepper_.view(moment_);
  prepare_step(*target);
  stepper_.solve([&](const TimeStepper::Outcome& outcome) {
    std::optional<double> next = target_;
    if (conclude_step(outcome, hooks.request())) next = hooks.on_step();
    next ? prepare_step(*next) : stepper_.set_moment(moment_);
    return next.has_value();
  });
}

void Solver::prepare_step(double target) {
  std::optional<Profile::Timer> timer(std::in_place, profile_, Activity::checks);
  const Step& step = control_.next(target_ = target);
  dt_ = step.dt;
  state_.begin_step(step.inner_dt > 0);
  steps_of_method_ = &methods_[method_name()];
  timer.reset();
  stepper_.prepare(moment_, step, control_.bounds().core, kept_stage_);
}

// Returns whether the step is accepted.
bool Solver::conclude_step(const TimeStepper::Outcome& outcome, Request request) {
  const Profile::Timer timer(profile_, Activity::checks);
  state_.end_step();
  const double time = control_.time_after(outcome.time);
  const Statistics& now = collect_(fields(), time, control_.bounds().ranges, request);
  const StepControl::Decision decision = control_.review(
      {outcome.time, outcome.failed, outcome.suggested_dt, state_.fields_before_step().data(),
       fields(), kept_stage_.data(), outcome.is_inaccurate, outcome.stages},
      now);
  if (decision != StepControl::Decision::accept) {
    roll_back(decision == StepControl::Decision::give_up);
    return false;
  }
  moment_ = {.time = time, .step = moment_.step + 1};
  ++*steps_of_method_;
  statistics_ = now;
  if (problem_.has_budget) stepper_.add_budget(outcome.time, observations_.increments());
  keep_within_bounds();
  observations_.measure(fields(), time);
  if (control_.sink_overshoots()) {
    warn_("sink", fmt::format("at t = {:g} -bounds stops a sink, but only after each step, so "
                              "-ts_dt misplaces the edge of the empty region; leave it out",
                              time));
  }
  control_.follow(state_.fields_before_step().data(), fields(), statistics_);
  if (retune()) {
    check_plausibility(max_loc_, problem_,
                       {{.data = fields(), .box = grid_.patch()},
                        statistics_.ranges,
                        data_,
                        {settings_.time.span.lo, time}},
                       control_, validity_, warn_);
    if (const auto obstacle = obstacle_to_method())
      fail(Failure::breakdown, "at t = {:g} {}", time, *obstacle);
  }
  if (control_.steady()) report(*control_.steady());
  ignored_values_.look_at(fields(), time);
  if (time == settings_.time.end() || is_steady()) {
    for (const std::string& text :
         ignored_values_.warnings(control_.scales(), settings_.method.model == ModelKind::local))
      warn_(text, text);
  }
  return true;
}

void Solver::report(const SteadySearch& search) {
  const auto [field, rate] = search.fastest();
  if (search.progress() == SteadySearch::Progress::stagnated) {
    fail(Failure::breakdown,
         "at t = {:g}, after {} steps, {} still changes by {:.3g} per unit time, and does not "
         "settle; it may oscillate or grow for ever, so run to a -ts_max_time and look",
         moment_.time, moment_.step, problem_.fields[field], rate);
  }
  if (search.jitter() > 0) {
    warn_("jitter",
          fmt::format("the state is steady only to {:.1g} of its range, by which it keeps "
                      "wandering, as it may at a standing shock or where a source jumps",
                      search.jitter()));
  }
}

void Solver::roll_back(bool gives_up) {
  ++rejected_steps_;
  std::optional<std::string> breakdown;
  if (gives_up) {
    const Box& patch = grid_.patch();
    const ImplicitSolver* unsolved = stepper_.failed_solver();
    if (unsolved != nullptr) unsolved->copy_residual(state_.fields());
    breakdown =
        explain_breakdown(max_loc_, problem_,
                          {.before = {.data = state_.fields_before_step().data(), .box = patch},
                           .after = {.data = fields(), .box = patch},
                           .ranges = statistics_.ranges,
                           .times = {.lo = moment_.time, .hi = moment_.time + dt_},
                           .fixed_dt = settings_.method.dt.has_value(),
                           .is_unsolved = unsolved != nullptr});
  }
  if (!gives_up && settings_.method.dt && stepper_.failed_solver() != nullptr) {
    warn_(
        "cut",
        fmt::format("at t = {:g} Newton's method failed with -ts_dt {:g}; such steps are cut short",
                    moment_.time, *settings_.method.dt));
  }
  if (!state_.roll_back()) add_equilibrium(1);
  if (breakdown) fail(Failure::breakdown, "{}", *breakdown);
  retune();
}

void Solver::keep_within_bounds() {
  bool has_moved = false;
  for (int field = 0; field < problem_.field_count(); ++field) {
    const Interval& range = statistics_.ranges[field];
    if (problem_.invariants[field] != proved_[field] &&
        range.overhang(proved_[field]) > 1e-3 * control_.scales()[field]) {
      warn_(
          "relaxation",
          fmt::format("at t = {:g}, {} has left [{:g}, {:g}], which the equation keeps; with so "
                      "large a -kinetic_epsilon the model need not, so that is not enforced",
                      moment_.time, problem_.fields[field], proved_[field].lo, proved_[field].hi));
    }
    // Bounds that nobody asked for must not hide an instability.
    const Interval given = problem_.bounds.empty() ? whole_line : problem_.bounds[field];
    const Interval bounds = control_.may_be_unstable() ? given : problem_.admissible(field);
    if (bounds.contains(range)) continue;
    has_moved = true;
    const Redistribution::Result result = redistribute_(
        fields(), {field, bounds, range, statistics_.mass[field], control_.scales()[field]},
        {.lo = moment_.time - control_.last_dt(), .hi = moment_.time});
    if (redistribute_.withheld(field) > 1e-3 * control_.scales()[field]) {
      warn_("source stopped", fmt::format("at t = {:g} -bounds stops the source of {}, which "
                                          "changes the equation; unless that is meant, widen them",
                                          moment_.time, problem_.fields[field]));
    }
    if (result == Redistribution::Result::done) continue;
    const bool moved_far = result == Redistribution::Result::moved_far;
    warn_(moved_far ? "bounds moved" : "bounds left",
          fmt::format(
              "at t = {:g} the mass of {} does not fit within -bounds{}; check "
              "the bounds, fluxes and sources",
              moment_.time, problem_.fields[field],
              moved_far ? " where it is, and moves to cells far away" : ", so it leaves them"));
  }
  if (!has_moved) return;
  state_.store_fields();
  mass_before_bounds_ = statistics_.mass;
  statistics_ = collect_(fields(), moment_.time, control_.bounds().ranges, statistics_.request);
  // What a sink could not take.
  for (int field = 0; field < std::ssize(problem_.source) && problem_.has_budget; ++field)
    observations_.budget()[problem_.budget_place(field, {})] +=
        statistics_.mass[field] - mass_before_bounds_[field];
}

}  // namespace pide
