#include "app/report/header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "app/report/advice.hpp"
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

std::string describe_steps(const Settings& settings, const Solver& solver) {
  if (solver.adaptive()) return "steps chosen by the error estimate";
  const StepControl& control = solver.control();
  const double dt = std::min(control.usual_dt(), settings.time.span.width());
  return fmt::format("dt = {:.3g}, about {:.6g} steps{}", dt, steps_left(settings, solver),
                     control.controls_error() ? ", or more where the error needs them" : "");
}

}  // namespace

std::string describe_run(const Settings& settings, const Problem& problem, const Grid& grid,
                         const Solver& solver) {
  const Mesh& mesh = problem.mesh;
  const Method& method = settings.method;
  const int ranks = size_of(grid.comm());
  const double memory = bytes_needed(settings, problem, grid.partition(), solver.parts());
  std::string text =
      fmt::format("pide {}: {} on {} cells, t from {:g} to {:g}\n", PIDE_VERSION,
                  fmt::join(problem.fields, ", "), by_axis(mesh.cells, mesh.dimension),
                  solver.moment().time, settings.time.span.hi);
  text += fmt::format("  model    {}\n", describe_model(method, solver.tuning()));
  text += fmt::format("  space    {}, {}\n", advection_names[static_cast<int>(method.advection)],
                      diffusion_names[static_cast<int>(method.diffusion)]);
  text += fmt::format("  time     {}; {}\n", describe_integrator(settings, solver.tuning()),
                      describe_steps(settings, solver));
  text += fmt::format("  kernel   {} for {}{}{}\n",
                      codegen::back_end_names[static_cast<int>(settings.kernel.back_end)],
                      isa_names[static_cast<int>(settings.kernel.isa)],
                      settings.why_interpreted.empty() ? "" : ", which is slower, since ",
                      settings.why_interpreted);
  text += fmt::format("  machine  {} rank(s), about {} of memory for the grid",
                      by_axis(grid.partition().ranks, ranks > 1 ? mesh.dimension : 1),
                      describe_bytes(memory));
  if (const auto note = faster_method(settings, problem, solver)) text += "\n  note     " + *note;
  return text;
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
