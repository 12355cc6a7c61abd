#include "io/report/solution.hpp"

namespace pide {

Solution solution_of(const Summary& summary, const Provenance& provenance, const Layout& layout,
                     std::span<const double> fields) {
  const auto& [comm, mesh, patch] = layout;
  Solution solution;
  solution.completed = summary.status == RunStatus::completed;
  solution.time = summary.time;
  solution.steps = summary.steps;
  solution.warnings = summary.warnings;
  solution.geometry = geometry_names.at(static_cast<int>(mesh.geometry));
  solution.summary = summary_json(summary, provenance);
  for (int axis = 0; axis < mesh.dimension; ++axis)
    solution.centres.push_back(mesh.centres(axis, patch.lo[axis], patch.hi[axis]));
  for (auto first = fields.begin(); const FieldSummary& field : summary.fields) {
    solution.fields.push_back(
        {.name = field.name,
         .values = {first, first + patch.size()},
         .min = field.min,
         .max = field.max,
         .mass = field.mass,
         .error_l2 = field.errors ? std::optional(field.errors->l2) : std::nullopt,
         .error_estimate = field.estimate ? std::optional(field.estimate->error) : std::nullopt});
    first += patch.size();
  }
  return solution;
}

std::vector<Solution::Axis> axes_of(const Mesh& mesh) {
  std::vector<Solution::Axis> axes(mesh.dimension);
  for (int axis = 0; axis < mesh.dimension; ++axis)
    axes[axis] = {mesh.centres(axis, 0, mesh.cells[axis]), mesh.faces(axis, 0, mesh.cells[axis])};
  return axes;
}

}  // namespace pide
