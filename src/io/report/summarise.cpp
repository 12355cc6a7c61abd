#include "io/report/summarise.hpp"

#include <array>
#include <cmath>

#include "base/memory_limits.hpp"
#include "geometry/on_grid.hpp"
#include "grid/collective.hpp"
#include "problem/observables.hpp"

namespace pide {
namespace {

ErrorNorms errors_of(int field, const Problem& problem, const Box& patch, const Solver& solver,
                     Reduction& reduction) {
  Problem own = problem;
  const Formulas formula{at_nodes(own, problem.exact[field], field)};
  Evaluator exact(own, formula);
  const Volumes volumes(problem, patch);
  const Coordinates coordinates(problem.mesh, patch);
  const FieldValues values{.data = solver.state().fields().data(), .box = patch};
  std::array<double, 1> largest{};
  std::array<double, 3> sums{};  // Of the error, its square, and 1.
  const RowSet parts(3);
  volumes.for_each_run(field, [&](const Index& first, int n) {
    exact.run({}, coordinates.centres(first, solver.moment().time), n);
    for (int i = 0; i < n; ++i) {
      const double error = std::abs(values.row(field, first)[i] - exact[0][i]);
      largest[0] = std::max(largest[0], error);
      parts[0][i] = error;
      parts[1][i] = error * error;
      parts[2][i] = 1;
    }
    for (int k = 0; double& sum : sums) sum += volumes.integral(field, parts[k++], first, n);
  });
  reduction(largest, sums);
  return {.l1 = sums[0] / sums[2],
          .l2 = std::sqrt(sums[1] / sums[2]),
          .linf = std::isnan(sums[0]) ? sums[0] : largest[0]};
}

std::map<std::string, double> profile_of(const Solver& solver, const Profile& profile,
                                         double seconds, Reduction& reduction) {
  const Halo::Traffic traffic = solver.traffic();
  const Halo::Traffic of_checks = solver.traffic_of_checks();
  std::array largest{static_cast<double>(traffic.messages), static_cast<double>(traffic.bytes),
                     peak_memory(), static_cast<double>(of_checks.messages),
                     static_cast<double>(of_checks.bytes)};
  reduction(largest);
  const double kernel = profile.seconds(Activity::kernel);
  const double exchange = profile.seconds(Activity::exchange);
  const double checks = profile.seconds(Activity::checks);
  const double jacobian = profile.seconds(Activity::jacobian);
  return {{"kernel_seconds", kernel},
          {"exchange_seconds", exchange},
          {"checks_seconds", checks},
          {"jacobian_seconds", jacobian},
          {"vector_seconds", std::max(seconds - kernel - exchange - checks - jacobian, 0.0)},
          {"output_seconds", profile.seconds(Activity::output)},
          {"compile_seconds", profile.seconds(Activity::compile)},
          {"messages", largest[0]},
          {"bytes", largest[1]},
          {"checks_messages", largest[3]},
          {"checks_bytes", largest[4]},
          {"peak_memory_bytes", largest[2]},
          {"reductions", static_cast<double>(solver.reductions())},
          {"rejected_steps", static_cast<double>(solver.rejected_steps())}};
}

}  // namespace

Summary summarise(const Settings& settings, const Problem& problem, const Layout& layout,
                  const Solver& solver, const Profile& profile, double seconds) {
  Reduction reduction(layout.comm);
  const Mesh& mesh = problem.mesh;
  Summary summary;
  summary.time = solver.moment().time;
  if (const auto& start = settings.calendar.start()) summary.start_date = start->text();
  summary.time_unit = settings.calendar.unit();
  summary.steps = solver.moment().step;
  summary.stages = solver.counts().stages;
  summary.inner_steps = solver.counts().inner_steps;
  for (const auto& [name, steps] : solver.methods()) {
    if (steps > 0) summary.methods[name] = steps;
  }
  summary.ranks = size_of(layout.comm);
  summary.cells.assign(mesh.cells.begin(), mesh.cells.begin() + mesh.dimension);
  summary.epsilon = solver.tuning().parameters.epsilon;
  summary.k = solver.control().last_k();
  summary.dt = settings.method.dt.value_or(solver.control().last_dt());
  summary.kernel = codegen::back_end_names[static_cast<int>(settings.kernel.back_end)];
  summary.solve_seconds = seconds;
  summary.profile = profile_of(solver, profile, seconds, reduction);
  const Statistics& statistics = solver.statistics();
  for (int field = 0; field < problem.field_count(); ++field) {
    summary.fields.push_back({.name = problem.fields[field],
                              .min = statistics.ranges[field].lo,
                              .max = statistics.ranges[field].hi,
                              .mass = statistics.mass[field],
                              .mass_initial = solver.initial_mass()[field],
                              .errors = {}});
    if (!problem.exact.empty())
      summary.fields.back().errors = errors_of(field, problem, layout.patch, solver, reduction);
  }
  summary.probes.emplace_back("time", summary.time);
  for (auto value = solver.observed().begin(); const std::string& name : observed_names(problem))
    summary.probes.emplace_back(name, *value++);
  return summary;
}

}  // namespace pide
