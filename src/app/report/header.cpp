#include "app/report/header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "app/report/console.hpp"
#include "app/setup/capacity.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

std::string by_axis(const Index& counts, int dimension) {
  return fmt::format("{}", fmt::join(counts.begin(), counts.begin() + dimension, " x "));
}

std::string describe_model(const Method& method, const Tuning& tuning) {
  const ModelParameters& parameters = tuning.parameters;
  std::string text =
      fmt::format("{}, epsilon = {:.3g}{}", model_names[static_cast<int>(method.model)],
                  parameters.epsilon, method.is_limit() ? " (the limit scheme)" : "");
  if (parameters.diffuses) text += fmt::format(", theta = {:.3g}", parameters.theta);
  for (int axis = 0; axis < parameters.dimension; ++axis) {
    const auto [lo, hi] = parameters.speed[axis];
    if (lo != hi) text += fmt::format(", {} speeds [{:.3g}, {:.3g}]", axis_names[axis], lo, hi);
  }
  return text;
}

std::string describe_integrator(const Settings& settings, const Tuning& tuning) {
  const TimeSettings& time = settings.time;
  if (time.ts_type != ts_projective) return time.ts_type;
  std::string name = outer_method_names[static_cast<int>(time.outer)];
  if (settings.method.is_limit()) return name;
  if (!tuning.bursts)
    return name +
           " in plain inner steps, since at this epsilon a burst would outlast the step or save "
           "nothing";
  return fmt::format("{}, K = {}", name, tuning.k);
}

// A model: prkc covers 0.65 s² with s stages, and takes some 100 steps where advection allows.
double chebyshev_saving(const Settings& settings, const Solver& solver) {
  const Tuning& tuning = solver.tuning();
  const Method& method = settings.method;
  const bool limits = tuning.parameters.theta > 0 && tuning.stable_dt > 0.5 * tuning.slow_dt &&
                      tuning.slow_dt * tuning.spectral_radius > 1;
  if (method.integrator != Integrator::projective || method.dt || !limits) return 0;
  const double dt = std::min(settings.time.span.width() / 100, method.cfl * tuning.advective_dt);
  const double stages = std::ceil(std::sqrt(1 + dt * tuning.spectral_radius / 0.65)) + 1;
  return (method.order / solver.control().usual_dt()) / (stages / dt);
}

}  // namespace

double steps_left(const Settings& settings, const Solver& solver) {
  const double remaining = settings.time.span.hi - solver.moment().time;
  return remaining > 0
             ? std::max(std::ceil((1 - 1e-9) * remaining / solver.control().usual_dt()), 1.0)
             : 0;
}

std::string describe_run(const Settings& settings, const Problem& problem, const Grid& grid,
                         const Solver& solver) {
  const Mesh& mesh = problem.mesh;
  const Method& method = settings.method;
  const int ranks = size_of(grid.comm());
  const double memory = bytes_needed(settings, problem, grid.partition(), solver.parts());
  const std::string steps =
      solver.adaptive()
          ? "steps chosen by the error estimate"
          : fmt::format("dt = {:.3g}, about {:.6g} steps",
                        std::min(solver.control().usual_dt(), settings.time.span.width()),
                        steps_left(settings, solver));
  std::string text =
      fmt::format("pide {}: {} on {} cells, t from {:g} to {:g}\n", PIDE_VERSION,
                  fmt::join(problem.fields, ", "), by_axis(mesh.cells, mesh.dimension),
                  solver.moment().time, settings.time.span.hi);
  text += fmt::format("  model    {}\n", describe_model(method, solver.tuning()));
  text += fmt::format("  space    {}, {}\n", advection_names[static_cast<int>(method.advection)],
                      diffusion_names[static_cast<int>(method.diffusion)]);
  text += fmt::format("  time     {}; {}\n", describe_integrator(settings, solver.tuning()), steps);
  text += fmt::format("  kernel   {} for {}{}{}\n",
                      codegen::back_end_names[static_cast<int>(settings.kernel.back_end)],
                      isa_names[static_cast<int>(settings.kernel.isa)],
                      settings.why_interpreted.empty() ? "" : ", which is slower, since ",
                      settings.why_interpreted);
  text += fmt::format("  machine  {} rank(s), about {} of memory for the grid",
                      by_axis(grid.partition().ranks, ranks > 1 ? mesh.dimension : 1),
                      describe_bytes(memory));
  if (const double saving = chebyshev_saving(settings, solver); saving >= 2) {
    text += fmt::format(
        "\n  note     diffusion limits the step; -ts_projective_type prkc would take about {:.0f} "
        "times fewer stages",
        saving);
  }
  return text;
}

std::string advice_on_steps(const Settings& settings, const Solver& solver) {
  const Method& method = settings.method;
  const Tuning& tuning = solver.tuning();
  if (method.dt) return "raise -ts_dt, or leave it out";
  if (method.integrator == Integrator::direct && !method.is_limit()) {
    return "direct steps are as short as epsilon, so raise -kinetic_epsilon, or use -ts_type "
           "projective";
  }
  if (tuning.stable_dt < 0.1 / tuning.spectral_radius) {
    return "use prk4, and leave -ts_projective_k, its inner step and -kinetic_epsilon open";
  }
  if (chebyshev_saving(settings, solver) >= 2)
    return "use -ts_projective_type prkc or a coarser grid, and check the units";
  return "check the units of the formulas and of -ts_max_time, or use a coarser grid";
}

std::string describe_result(const Summary& summary) {
  std::string text =
      fmt::format("{} at t = {:g} after {} steps, in {}",
                  summary.status == RunStatus::completed ? "completed" : "paused", summary.time,
                  summary.steps, describe_seconds(summary.solve_seconds));
  if (!summary.message.empty()) text += fmt::format(": {}; go on with -restart", summary.message);
  for (const FieldSummary& field : summary.fields) {
    text += fmt::format("\n  {} in [{:.6g}, {:.6g}], mass {:.10g}", field.name, field.min,
                        field.max, field.mass);
    if (field.errors)
      text += fmt::format(", error {:.3g} (mean), {:.3g} (rms), {:.3g} (max)", field.errors->l1,
                          field.errors->l2, field.errors->linf);
  }
  return text;
}

}  // namespace pide
