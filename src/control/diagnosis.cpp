#include "control/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "control/steepness.hpp"
#include "problem/boundary_state.hpp"
#include "problem/coupling.hpp"
#include "problem/side_laws.hpp"

namespace pide {
namespace {

// A NaN spreads over many cells within a step. Its origin is where a formula fails at the last good
// state, or close to it.
std::optional<Index> find_failure(const Problem& problem, const FailedStep& step,
                                  const Formulas& term, std::optional<Side> side) {
  const Box cells = side ? side->layer(step.before.box, problem.mesh.cells) : step.before.box;
  const Coordinates coordinates(problem.mesh, step.before.box);
  Evaluator evaluator(problem, term);
  const RowSet state(problem.field_count());
  std::optional<Index> found;
  for (const double nudge : {0.0, -1e-9, 1e-9}) {
    cells.for_each_run(max_row, [&](const Index& first, int n) {
      for (int field = 0; field < problem.field_count(); ++field) {
        for (int i = 0; i < n; ++i)
          state[field][i] = step.before.row(field, first)[i] + nudge * step.ranges[field].scale();
      }
      for (const double time : {step.times.lo, step.times.middle(), step.times.hi}) {
        evaluator.run(
            state.rows(),
            side ? coordinates.faces(*side, first, time) : coordinates.centres(first, time), n);
        for (int i = 0; i < n * std::ssize(term) && !found; ++i) {
          const Index cell = moved(first, 0, i % n);
          if (!std::isfinite(evaluator[i / n][i % n]) &&
              (!std::isfinite(*step.after.row(i / n, cell)) || (step.is_unsolved && nudge == 0)))
            found = cell;
        }
      }
    });
  }
  return found;
}

std::optional<Cause> failing_formula(Problem problem, const FailedStep& step) {
  std::optional<Cause> found;
  const auto examine = [&](const std::string& option, const Formulas& term,
                           std::optional<Side> side = {}) {
    if (found || term.empty()) return;
    if (const auto cell = find_failure(problem, step, term, side)) {
      found = {infinity,
               fmt::format("{} is NaN or infinite in {}; guard the formula, or set -bounds", option,
                           describe_state(problem, step.before, *cell))};
    }
  };
  for (int axis = 0; axis < max_dimension; ++axis) {
    examine(fmt::format("-flux_{}", axis_names[axis]), problem.flux[axis]);
    const std::string option = fmt::format("-parabolic_flux_{}", axis_names[axis]);
    examine(option, problem.at_sample_gradients(problem.parabolic_flux[axis]));
    Formulas flat = problem.parabolic_flux[axis];
    for (formula::Expr& part : flat) {
      for (int slot = problem.gradient_slot(0, 0); slot < problem.flux_slot(0, 0); ++slot)
        part = problem.graph.substitute(part, slot, problem.graph.constant(0));
    }
    examine(option + ", at a gradient of 0,", flat);
  }
  examine(problem.diffusivity.empty() ? "-diffusion" : "-diffusivity", problem.diffusion);
  examine("-source", problem.source);
  examine(problem.capacity.empty() ? "-storage" : "-capacity", problem.storage);
  for (const Side side : problem.sides()) {
    examine(fmt::format("the condition on the {} side", side_names[side.number()]),
            problem.boundary_data(side), side);
  }
  return found;
}

// A Robin law that has no solution at the last good state, or close to it.
std::optional<Cause> failing_law(const Problem& problem, const FailedStep& step, Side side) {
  const Coordinates coordinates(problem.mesh, step.before.box);
  BoundaryState state(problem, side);
  std::vector<std::array<double, boundary_depth>> inside(problem.field_count());
  std::optional<Cause> found;
  side.layer(step.before.box, problem.mesh.cells)
      .for_each_run(1, [&](const Index& cell, int /*n*/) {
        for (const double nudge : {0.0, -1e-6, 1e-6}) {
          const auto nudged = [&](int field, int m) {
            return &(inside[field][m] =
                         *step.before.row(field, moved(cell, side.axis, m * side.inward())) +
                         nudge * step.ranges[field].scale());
          };
          state.update(nudged, coordinates.faces(side, cell, step.times.hi), 1);
          if (found ||
              std::ranges::none_of(state.values(), [](const double* u) { return std::isnan(*u); }))
            continue;
          found = {
              infinity,
              fmt::format("the neumann law on the {} side did not converge next to {}; it may have "
                          "no solution on this grid, so check its sign, or refine",
                          side_names[side.number()], describe_state(problem, step.before, cell))};
        }
      });
  return found;
}

// The largest value, among those that became NaN if any did.
Cause largest_value(const Problem& problem, const FailedStep& step) {
  std::pair<double, Index> worst{-1, {}};
  step.before.box.for_each_run(1, [&](const Index& cell, int /*n*/) {
    for (int field = 0; field < problem.field_count(); ++field) {
      const double size =
          std::abs(*step.before.row(field, cell)) / (step.ranges[field].magnitude() + 1e-300);
      const double weight = size + (std::isfinite(*step.after.row(field, cell)) ? 0 : 2);
      if (weight > worst.first) worst = {weight, cell};
    }
  });
  return {worst.first, fmt::format("it {} in {}; {}{}",
                                   worst.first >= 2 ? "became NaN or infinite"
                                                    : "grows without bound, or its speeds do,",
                                   describe_state(problem, step.before, worst.second),
                                   step.fixed_dt ? "lower -ts_dt, or leave it out"
                                                 : "check the formulas, or end the run earlier; if "
                                                   "an overshoot led there, set -bounds",
                                   problem.has_storage() ? "; a storage term must not jump" : "")};
}

Cause largest_residual(const Problem& problem, const FailedStep& step) {
  std::pair<double, Index> worst{-1, step.before.box.lo};
  step.before.box.for_each_run(1, [&](const Index& cell, int /*n*/) {
    for (int field = 0; field < problem.field_count(); ++field) {
      const double size = std::abs(*step.after.row(field, cell)) / step.ranges[field].scale();
      const double weight = size < 1e300 ? size : 1e300;
      if (weight > worst.first) worst = {weight, cell};
    }
  });
  return {worst.first,
          fmt::format("Newton's method fails however short the step, most of all in {}; unless the "
                      "solution blows up there, check the "
                      "formulas and any -snes_, -ksp_ or -pc_ option, or set -bounds",
                      describe_state(problem, step.before, worst.second))};
}

}  // namespace

std::optional<std::string> ill_posedness(const Problem& problem, const Rates& rates,
                                         const Ranges& ranges, double tolerance) {
  const bool releases = rates.capacity.lo < -tolerance * std::max(rates.capacity.hi, 0.0);
  const bool backward = -rates.diffusivity.lo > tolerance * rates.max_diffusivity();
  // A double eigenvalue splits by the square root of the error in the Jacobian.
  const bool complex = rates.has_complex_speeds(std::max(tolerance, 1e-2));
  if (!backward && !complex && !releases) return {};
  std::string states;
  for (int field = 0; field < problem.field_count(); ++field) {
    states += fmt::format("{}{} in [{:g}, {:g}]", field > 0 ? ", " : "", problem.fields[field],
                          ranges[field].lo, ranges[field].hi);
  }
  if (releases)
    return fmt::format(
        "the problem is ill-posed: a field's storage falls as the field rises, for {}; check its "
        "sign, or set -bounds",
        states);
  if (backward && problem.has_parabolic_flux()) {
    return fmt::format(
        "the problem is ill-posed: the parabolic flux runs against the gradient for {}; G = D*{}_x "
        "diffuses if D is positive, so check its sign{}",
        states, problem.fields.front(),
        problem.has_diffusion() ? ", and that B does not decrease" : "");
  }
  if (backward) {
    return fmt::format(
        "the problem is ill-posed: the diffusivity B' falls to {:.3g} for {}; B must not decrease, "
        "so check its sign, or set -bounds",
        rates.diffusivity.lo, states);
  }
  return fmt::format(
      "the problem is ill-posed: the fluxes have complex wave speeds (imaginary part {:.3g}) for "
      "{}; check their signs, since the system must be hyperbolic",
      rates.imaginary_speed, states);
}

std::string describe_excursion(const MaxLoc& max_loc, const Problem& problem,
                               const FieldValues& values, int field, const Interval& limits) {
  std::pair<double, Index> worst{-infinity, values.box.lo};
  values.box.for_each_run(1, [&](const Index& cell, int /*n*/) {
    const double u = *values.row(field, cell);
    const double outside = Interval{.lo = u, .hi = u}.overhang(limits);
    if (outside > worst.first) worst = {outside, cell};
  });
  return max_loc(worst.first, fmt::format("{} reached {:g} in {}", problem.fields[field],
                                          *values.row(field, worst.second),
                                          describe_cell(problem.mesh, worst.second)));
}

std::string explain_breakdown(const MaxLoc& max_loc, const Problem& problem,
                              const FailedStep& step) {
  std::optional<Cause> cause = failing_formula(problem.extended(), step);
  for (const Side side : problem.sides()) {
    if (!cause && !robin_fields(problem, side).empty()) cause = failing_law(problem, step, side);
  }
  const double time = step.times.lo;
  if (!cause && (step.crawls || step.is_unsolved || problem.has_storage())) {
    cause = singular_formula(problem, step.before, step.ranges, time);
    // An explicit step too must invert the storage.
    const bool may_help = step.could_be_explicit && !(cause && problem.has_storage());
    if (!cause && step.is_unsolved) cause = largest_residual(problem, step);
    if (cause && may_help)
      cause->text +=
          fmt::format("; or leave the integrator {}unset, so that explicit steps may take over",
                      step.fixed_dt ? "and its step " : "");
  }
  if (!cause && step.crawls) cause = stiffest_term(problem, step.before, step.ranges, time);
  const Cause found = cause ? *cause : largest_value(problem, step);
  const std::string text = max_loc(found.weight, found.text);
  return step.crawls ? fmt::format("at t = {:g} the run can only crawl, in steps of {:.2g}: {}",
                                   time, step.times.width(), text)
                     : fmt::format("the solution broke down at t = {:g}: {}", time, text);
}

std::optional<std::string> explain_globals(const Problem& problem, std::span<const double> before,
                                           const Interval& times) {
  if (problem.coupled.empty()) return {};
  set_values(problem.coupled, before);
  GlobalFormulas formulas(problem, problem.ode_rates);
  const std::span found = formulas(times.lo);
  const std::vector<double> rates(found.begin(), found.end());
  for (std::size_t k = rates.size(); k < before.size(); ++k) {
    if (!std::isfinite(before[k]))
      return fmt::format("at t = {:g} {} is {}; check its formula", times.lo,
                         problem.coupled[k]->name, before[k]);
  }
  for (std::size_t k = 0; k < rates.size(); ++k) {
    problem.coupled[k]->value += 100 * times.width() * rates[k];
    const double ahead = formulas(times.hi)[k];
    problem.coupled[k]->value = before[k];
    if (std::abs(ahead - rates[k]) <= 0.1 * std::abs(rates[k])) continue;
    return fmt::format(
        "at t = {:g} no step can follow -ode_{}, which is {:g} and has the rate {:g}; that has a "
        "pole or a jump there, or ends, or is too stiff for the method",
        times.lo, problem.coupled[k]->name, before[k], rates[k]);
  }
  return {};
}

std::string explain_start(const MaxLoc& max_loc, const Problem& problem, const FieldValues& fields,
                          const Ranges& ranges, double time) {
  const Cause cause =
      failing_formula(problem.extended(), {fields, fields, ranges, {time, time}, false, true})
          .value_or(Cause{0,
                          "Newton's method finds no values for the fields with no storage; check "
                          "their equations and boundaries, or give a closer guess in -initial"});
  return max_loc(cause.weight, cause.text);
}

}  // namespace pide
