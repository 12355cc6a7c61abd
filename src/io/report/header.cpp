#include "io/report/header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5.h>

#include <array>

#include "control/linear_method.hpp"
#include "grid/collective.hpp"
#include "io/case/memory.hpp"
#include "io/report/advice.hpp"
#include "io/report/console.hpp"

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

std::optional<std::string> describe_invariants(const Problem& problem) {
  std::vector<std::string> parts;
  for (int field = 0; const auto [lo, hi] : problem.invariants) {
    const std::string& name = problem.fields[field++];
    if (std::isinf(lo) && std::isinf(hi)) continue;
    parts.push_back(std::isinf(hi)   ? fmt::format("{} >= {:g}", name, lo)
                    : std::isinf(lo) ? fmt::format("{} <= {:g}", name, hi)
                                     : fmt::format("{:g} <= {} <= {:g}", lo, name, hi));
  }
  return parts.empty() ? std::nullopt
                       : std::optional(fmt::format("{}, proved", fmt::join(parts, ", ")));
}

std::string describe_integrator(const Settings& settings, const Problem& problem,
                                const Solver& solver) {
  const Tuning& tuning = solver.tuning();
  std::string name = solver.method_name();
  if (solver.stepping() == Stepping::implicit) {
    const bool is_users = std::ranges::count(settings.petsc, "pc_type", &Option::key) > 0;
    return name + ", implicit" +
           (is_users ? "" : fmt::format(" by {}", name_of(linear_solver_for(problem))));
  }
  if (solver.stepping() == Stepping::split_source) return name + ", with the source implicit";
  if (problem.splits()) return name + ", with the elliptic fields solved for apart";
  if (settings.time.ts_type != ts_projective || settings.method.is_limit()) return name;
  if (!tuning.bursts)
    return name +
           " in plain inner steps, since at this epsilon a burst would outlast the step or save "
           "nothing";
  return fmt::format("{}, K = {}", name, tuning.k);
}

std::string describe_steps(const Settings& settings, const Solver& solver) {
  if (solver.control().is_leaping()) return "steps as long as Newton's method allows";
  if (solver.control().is_adaptive()) return "steps chosen by the error estimate";
  const StepControl& control = solver.control();
  const double dt = typical_dt(settings, solver);
  if (may_change_method(solver))
    return fmt::format("dt = {:.3g} at first, which would take {:.6g} steps", dt,
                       std::ceil((settings.time.span.hi - solver.moment().time) / dt));
  return fmt::format("dt = {:.3g}, about {:.6g} steps{}", dt, steps_left(settings, solver),
                     control.controls_error() ? ", or more where the error needs them" : "");
}

// As the end of a sentence. It is empty if no term is known to hold the steps of prk4 down.
std::string describe_stiffness(const Solver& solver) {
  const Rates& rates = solver.rates();
  const Tuning& tuning = solver.tuning();
  if (rates.needs_implicit_steps()) return ": the storage vanishes";
  if (tuning.transport_dt > 2 * tuning.slow_dt) return ": the source is stiff";
  const double last_dt = solver.control().last_dt();
  if (last_dt > 0 && last_dt < 0.5 * tuning.slow_dt) return "";  // The error set that step.
  if (4 * rates.boundary > tuning.spectral_radius)
    return ": a boundary law or a point source is stiff";
  const bool diffuses = rates.max_diffusivity() > 0 || rates.parabolic > 0;
  if (diffuses && tuning.advective_dt * tuning.spectral_radius > 3) return ": diffusion is stiff";
  const bool has_waves = std::ranges::max(rates.speed, {}, &Interval::magnitude).magnitude() > 0;
  return has_waves && tuning.advective_dt < 2 * tuning.slow_dt
             ? ": the waves are fast, and the solution may be slow"
             : "";
}

std::optional<std::string> describe_choice(const Settings& settings, const Solver& solver) {
  const StepControl& control = solver.control();
  if (settings.time.steady && settings.method.may_change) {
    return control.is_leaping() ? "pseudo-transient continuation, since the steady state is unique"
                                : "the steady state may depend on the path, so that is followed";
  }
  const std::optional<MethodChoice>& choice = control.choice();
  if (!choice) return {};
  if (solver.rates().needs_implicit_steps())
    return solver.method_name() + ", since only implicit steps serve this storage";
  const bool lacks_memory = settings.method.is_limit() && !settings.method.may_be_implicit;
  const std::string memory = lacks_memory ? "; implicit steps lack the memory" : "";
  if (!may_change_method(solver))
    return solver.method_name() + ", while that is the least work" + memory;
  return fmt::format("{} at first, and then what is the least work{}{}", solver.method_name(),
                     describe_stiffness(solver), memory);
}

}  // namespace

std::optional<std::string> MethodAnnouncer::change_of_method(const Solver& solver) {
  const Stepping now = solver.stepping();
  if (std::exchange(stepping_, now) == now || !announced_.insert(now).second) return {};
  return fmt::format("  at t = {:g}, {} takes over{}", solver.moment().time, solver.method_name(),
                     now == Stepping::projective ? "" : describe_stiffness(solver));
}

std::string describe_versions() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> mpi{};
  int length = 0;
  MPI_Get_library_version(mpi.data(), &length);
  const std::string_view mpi_text = mpi.data();
  return fmt::format(
      "pide {} (file format {})\nPETSc {}.{}.{} with {}-bit indices\nHDF5 {}.{}.{}\n{}",
      PIDE_VERSION, format_version, PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR,
      PETSC_VERSION_SUBMINOR, 8 * sizeof(PetscInt), H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE,
      mpi_text.substr(0, mpi_text.find_first_of(",\n")));
}

std::string describe_run(const Settings& settings, const Problem& problem, const Grid& grid,
                         const Solver& solver) {
  const Mesh& mesh = problem.mesh;
  const Method& method = settings.method;
  const int ranks = size_of(grid.comm());
  const double memory =
      bytes_needed(settings, problem, grid.partition(), solver.parts(), solver.stepping());
  std::string text = fmt::format(
      "pide {}: {} on {} cells, t from {:g} to {}\n", PIDE_VERSION, fmt::join(problem.fields, ", "),
      by_axis(mesh.cells, mesh.dimension), solver.moment().time,
      settings.time.steady ? "a steady state" : fmt::format("{:g}", settings.time.span.hi));
  if (const Calendar& calendar = settings.calendar; calendar.start()) {
    text += fmt::format(
        "  dates    t counts {}s from {}{}\n", calendar.unit(), calendar.start()->text(),
        settings.time.steady ? ""
                             : ", and the run ends at " + calendar.describe(settings.time.span.hi));
  }
  for (const std::string& line : settings.readings) text += line + "\n";
  text += fmt::format("  model    {}\n", describe_model(method, solver.tuning()));
  text += fmt::format("  space    {}, {}\n", advection_names[static_cast<int>(method.advection)],
                      diffusion_names[static_cast<int>(method.diffusion)]);
  if (const auto proved = describe_invariants(solver.problem()))
    text += "  bounds   " + *proved + "\n";
  text += fmt::format("  time     {}; {}\n", describe_integrator(settings, problem, solver),
                      describe_steps(settings, solver));
  if (const auto choice = describe_choice(settings, solver)) text += "  choice   " + *choice + "\n";
  text += fmt::format("  kernel   {} for {}{}{}\n",
                      codegen::back_end_names[static_cast<int>(settings.kernel.back_end)],
                      isa_names[static_cast<int>(settings.kernel.isa)],
                      settings.why_interpreted.empty() ? "" : ", which is slower, since ",
                      settings.why_interpreted);
  text += fmt::format("  machine  {} rank(s), about {} of memory for the grid",
                      by_axis(grid.partition().ranks, ranks > 1 ? mesh.dimension : 1),
                      describe_bytes(memory));
  return text;
}

std::string describe_result(const Settings& settings, const Summary& summary) {
  const bool is_completed = summary.status == RunStatus::completed;
  std::string text =
      fmt::format("{} {} after {} steps, in {}", is_completed ? "completed" : "paused",
                  is_completed && settings.time.steady && summary.message.empty()
                      ? "at a steady state"
                      : fmt::format("at t = {:g}", summary.time),
                  summary.steps, describe_seconds(summary.solve_seconds));
  if (!summary.message.empty())
    text += fmt::format(": {}{}", summary.message,
                        settings.output.folder && !is_completed ? "; go on with -restart" : "");
  for (const FieldSummary& field : summary.fields) {
    text += fmt::format("\n  {} in [{:.6g}, {:.6g}], mass {:.10g}", field.name, field.min,
                        field.max, field.mass);
    if (field.errors)
      text += fmt::format(", error {:.3g} (mean), {:.3g} (rms), {:.3g} (max)", field.errors->l1,
                          field.errors->l2, field.errors->linf);
  }
  for (std::size_t k = 1;
       k <= settings.description.probes.size() + settings.description.integrals.size() +
                settings.description.odes.size();
       ++k)
    text += fmt::format("\n  {} = {:.10g}", summary.probes[k].first, summary.probes[k].second);
  return text;
}

std::string describe_grid(const Index& cells, int dimension) { return by_axis(cells, dimension); }

std::string describe_errors(const Summary& summary) {
  std::vector<std::string> parts;
  for (const FieldSummary& field : summary.fields) {
    if (field.estimate)
      parts.push_back(fmt::format("{} {:.2g}", field.name, field.estimate->error));
  }
  return parts.empty() ? "no estimate" : fmt::format("mean error of {}", fmt::join(parts, ", "));
}

std::string describe_estimates(const Settings& settings, const Summary& summary) {
  std::string text = summary.probe_errors.empty()
                         ? "no estimate of the error"
                         : "estimated errors at the end, from coarser grids";
  const auto add = [&](const std::string& name, const ErrorEstimate& own) {
    text += fmt::format("\n  {} {:.2g}, {}", name, own.error,
                        own.order ? fmt::format("at order {:.1f}", *own.order)
                                  : "the spread of grids that do not converge");
  };
  for (const FieldSummary& field : summary.fields) {
    if (field.estimate) add(field.name + " (mean)", *field.estimate);
  }
  const Description& own = settings.description;
  const std::size_t shown =
      own.probes.size() + own.integrals.size() + own.odes.size() + (own.stop ? 1 : 0);
  for (const auto& [name, estimate] :
       std::span(summary.probe_errors).first(std::min(shown, summary.probe_errors.size())))
    add(name, estimate);
  if (summary.status == RunStatus::paused)
    text += fmt::format("\npaused: {}{}", summary.message,
                        settings.output.folder ? "; go on with -restart" : "");
  return text;
}

}  // namespace pide
