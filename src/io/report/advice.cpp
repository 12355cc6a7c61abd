#include "io/report/advice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/chebyshev_stages.hpp"
#include "base/fail.hpp"
#include "base/spelling.hpp"

namespace pide {
namespace {

constexpr double many_steps = 2e7;
constexpr double too_many_steps = 2e9;

// Under error control a short step may be a passing one, so the mean so far counts if it is longer.
double expected_dt(const Settings& settings, const Solver& solver) {
  constexpr int steps_for_a_mean = 10'000;
  const StepControl& control = solver.control();
  const auto [time, step] = solver.moment();
  if (control.foresees_change()) return infinity;
  if (!(control.controls_error() || control.is_adaptive()) || step < steps_for_a_mean)
    return control.usual_dt();
  const double mean = (time - settings.time.span.lo) / static_cast<double>(step);
  return std::min(control.usual_dt(), std::max(mean, control.last_dt()));
}

bool has_nonlinear_flux(const Problem& problem) {
  const auto is_nonlinear = [&](formula::Expr part) {
    return !problem.graph.is_affine(part, 0, problem.field_count());
  };
  return std::ranges::any_of(
      problem.flux, [&](const Formulas& flux) { return std::ranges::any_of(flux, is_nonlinear); });
}

// An estimate: prkc takes some 100 steps where advection allows. It says nothing if the waves can
// speed up.
double chebyshev_saving(const Settings& settings, const Problem& problem, const Solver& solver) {
  const Tuning& tuning = solver.tuning();
  const Method& method = settings.method;
  const Rates& rates = solver.control().bounds().rates;
  const bool limits = tuning.parameters.theta > 0 && tuning.stable_dt > 0.5 * tuning.slow_dt &&
                      tuning.slow_dt * tuning.spectral_radius > 1 &&
                      2 * (rates.reaction + 2 * rates.boundary) < tuning.spectral_radius;
  const bool may_speed_up = has_nonlinear_flux(problem) && problem.is_driven();
  if (method.integrator != Integrator::projective || solver.adaptive() || method.dt || !limits ||
      may_speed_up)
    return 0;
  const double dt = std::min({settings.time.span.width() / 100, method.cfl * tuning.advective_dt,
                              solver.control().data_dt()});
  const double stages = std::ceil(chebyshev_stages(dt, tuning.spectral_radius)) + 1;
  return (method.order / solver.control().usual_dt()) / (stages / dt);
}

std::string advice_on_steps(const Settings& settings, const Problem& problem,
                            const Solver& solver) {
  const Method& method = settings.method;
  const Tuning& tuning = solver.tuning();
  if (method.dt) return "raise -ts_dt, or leave it out";
  if (solver.control().integrator() == Integrator::implicit && !solver.control().controls_error())
    return "longer steps would be lost in round-off, so use -steady, or check the units";
  if (expected_dt(settings, solver) < 0.5 * solver.control().usual_dt())
    return "the source or the data in time need them for their accuracy, so raise -ts_rtol";
  if (method.integrator == Integrator::direct && !method.is_limit()) {
    return "direct steps are as short as epsilon, so raise -kinetic_epsilon, or use -ts_type "
           "projective";
  }
  if (tuning.stable_dt < 0.1 / tuning.spectral_radius) {
    return "use prk4, and leave -ts_projective_k, its inner step and -kinetic_epsilon unset";
  }
  if (method.is_limit() && !method.may_change && method.integrator != Integrator::implicit &&
      tuning.advective_dt > 100 * tuning.slow_dt)
    return "leave the integrator and -cfl unset, or use -ts_type arkimex, and check the units";
  if (chebyshev_saving(settings, problem, solver) >= 2)
    return "use -ts_projective_type prkc or a coarser grid, and check the units";
  return "check the units of the formulas and of -ts_max_time, or use a coarser grid";
}

std::string describe_step_count(const Settings& settings, const Problem& problem,
                                const Solver& solver) {
  return fmt::format("from t = {:g} this run would take {:.2g} steps of {:.2g}; {}",
                     solver.moment().time, steps_left(settings, solver),
                     expected_dt(settings, solver), advice_on_steps(settings, problem, solver));
}

}  // namespace

double typical_dt(const Settings& settings, const Solver& solver) {
  return std::min(solver.control().usual_dt(), settings.time.span.width());
}

double steps_left(const Settings& settings, const Solver& solver) {
  const double remaining = settings.time.span.hi - solver.moment().time;
  return remaining > 0
             ? std::max(std::ceil((1 - 1e-9) * remaining / expected_dt(settings, solver)), 1.0)
             : 0;
}

void refuse_endless_run(const Settings& settings, const Problem& problem, const Solver& solver) {
  const bool endless = !(steps_left(settings, solver) < too_many_steps);
  if (endless && !settings.time.max_steps && !settings.dry_run)
    refuse("{}", describe_step_count(settings, problem, solver));
}

void warn_of_many_steps(const Settings& settings, const Problem& problem, const Solver& solver,
                        Console& console) {
  if (steps_left(settings, solver) >= many_steps)
    console.warn("steps", describe_step_count(settings, problem, solver));
}

void warn_of_unused_names(const Problem& problem, Console& console) {
  std::vector<std::string> used;
  for (const formula::GivenName& given : problem.given_names) {
    if (given.is_used) used.push_back(given.name);
  }
  for (const auto& [name, origin, is_used] : problem.given_names) {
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
  if (has_tolerance && !settings.method.dt && !solver.adaptive() &&
      !solver.control().controls_error() && !solver.control().foresees_change()) {
    console.warn("tolerance", fmt::format("-ts_{}tol has no effect here: with no reaction and no "
                                          "data in time, stability alone sets the step",
                                          settings.time.rtol ? 'r' : 'a'));
  }
  if (settings.method.model == ModelKind::ovm && problem.flux_meets_a_wall()) {
    console.warn("ovm",
                 "ovm does not damp the checkerboard that a flux against a wall excites; use drm2");
  }
}

std::optional<std::string> faster_method(const Settings& settings, const Problem& problem,
                                         const Solver& solver) {
  if (solver.control().foresees_change()) return {};
  if (const double saving = chebyshev_saving(settings, problem, solver); saving >= 2) {
    return fmt::format(
        "diffusion limits the step; -ts_projective_type prkc would take up to {:.0f} times fewer "
        "stages",
        saving);
  }
  return {};
}

}  // namespace pide
