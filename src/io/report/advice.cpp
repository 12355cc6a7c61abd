#include "io/report/advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "base/spelling.hpp"
#include "control/constants.hpp"

namespace pide {
namespace {

constexpr double many_steps = 2e7;

// Under error control a short step may be a passing one, so the mean so far counts if it is longer.
double expected_dt(const Settings& settings, const Solver& solver) {
  constexpr int steps_for_a_mean = 10'000;
  const StepControl& control = solver.control();
  const auto [time, step] = solver.moment();
  if (may_change_method(solver)) return infinity;
  if (!(control.controls_error() || control.is_adaptive()) || step < steps_for_a_mean)
    return control.usual_dt();
  const double mean = (time - settings.time.span.lo) / static_cast<double>(step);
  return std::min(control.usual_dt(), std::max(mean, control.last_dt()));
}

std::string advice_on_steps(const Settings& settings, const Solver& solver) {
  const Method& method = settings.method;
  const Tuning& tuning = solver.tuning();
  if (method.dt) return "raise -ts_dt, or leave it out";
  if (expected_dt(settings, solver) < 0.5 * solver.control().usual_dt())
    return "the fields change so fast that their accuracy needs them, so raise -ts_rtol, or check "
           "the units of the formulas and of -ts_max_time";
  if (method.stepping == Stepping::direct && !method.is_limit()) {
    return "direct steps are as short as epsilon, so raise -kinetic_epsilon, or use -ts_type "
           "projective";
  }
  if (tuning.stable_dt < 0.1 / tuning.spectral_radius) {
    return "use prk4, and leave -ts_projective_k, its inner step and -kinetic_epsilon unset";
  }
  if (!method.may_change && tuning.advective_dt > 100 * tuning.slow_dt)
    return method.is_limit()
               ? "leave the integrator and -cfl unset, and check the units"
               : "use -kinetic_epsilon 0, leave the integrator unset, and check the units";
  return "check the units of the formulas and of -ts_max_time, or use a coarser grid";
}

std::string describe_step_count(const Settings& settings, const Solver& solver) {
  return fmt::format("from t = {:g} this run would take {:.2g} steps of {:.2g}; {}",
                     solver.moment().time, steps_left(settings, solver),
                     expected_dt(settings, solver), advice_on_steps(settings, solver));
}

}  // namespace

bool may_change_method(const Solver& solver) {
  const StepControl& control = solver.control();
  return control.choice() && control.choice()->foreseen(control.forecast()) != solver.stepping();
}

double typical_dt(const Settings& settings, const Solver& solver) {
  return std::min(solver.control().usual_dt(), settings.time.span.width());
}

double steps_left(const Settings& settings, const Solver& solver) {
  const double remaining = settings.time.span.hi - solver.moment().time;
  return remaining > 0
             ? std::max(std::ceil((1 - 1e-9) * remaining / expected_dt(settings, solver)), 1.0)
             : 0;
}

void refuse_endless_run(const Settings& settings, const Solver& solver) {
  const bool endless = !(steps_left(settings, solver) < tuned::most_steps);
  if (endless && !settings.time.max_steps && !settings.dry_run)
    refuse("{}", describe_step_count(settings, solver));
}

void warn_of_many_steps(const Settings& settings, const Solver& solver, Console& console) {
  if (steps_left(settings, solver) >= many_steps)
    console.warn("steps", describe_step_count(settings, solver));
}

void warn_of_unused_names(const Problem& problem, Console& console) {
  std::vector<std::string> used;
  for (const formula::GivenName& given : problem.given_names) {
    if (given.is_used) used.push_back(given.name);
  }
  for (const auto& [name, origin, is_used, value] : problem.given_names) {
    if (is_used || !is_outside_files(origin)) continue;
    const auto nearest = nearest_name(name, used);
    console.warn(origin,
                 fmt::format("{} has no effect, since no formula of the case depends on {}{}",
                             origin, name, nearest ? "; did you mean " + *nearest + "?" : ""));
  }
}

void warn_of_shared_boundaries(const Settings& settings, const Problem& problem, Console& console) {
  for (const Side side : problem.sides()) {
    const Description::Text& condition = settings.description.boundaries[side.number()];
    if (problem.field_count() == 1 || !problem.uses_fields(problem.boundary_data(side)) ||
        condition.value().text.find(';') != std::string::npos)
      continue;
    console.warn(
        condition->origin,
        fmt::format("{}: one condition serves all fields as it is written, so {} gets that "
                    "same value as {}; to give each its own, put ';' between them",
                    condition->origin, problem.fields[1], problem.fields[0]));
  }
}

void warn_of_method(const Settings& settings, const Problem& problem, const Solver& solver,
                    Console& console) {
  const bool has_tolerance = settings.time.rtol || settings.time.atol;
  if (has_tolerance && !settings.method.dt && !solver.control().is_adaptive() &&
      !solver.control().controls_error() && !may_change_method(solver)) {
    console.warn("tolerance", fmt::format("-ts_{}tol has no effect here: with no reaction and no "
                                          "data in time, stability alone sets the step",
                                          settings.time.rtol ? 'r' : 'a'));
  }
  if (settings.method.model == ModelKind::ovm && problem.flux_meets_a_wall()) {
    console.warn("ovm",
                 "ovm does not damp the checkerboard that a flux against a wall excites; use drm2");
  }
}

}  // namespace pide
