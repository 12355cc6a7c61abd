#include "control/closed_faces.hpp"

#include <algorithm>

#include "geometry/cuts.hpp"
#include "kinetic/face_means.hpp"
#include "problem/point.hpp"

namespace pide {

ClosedFaces::ClosedFaces(const Problem& problem, const Box& patch, int reach, int field,
                         const Ranges& ranges)
    : problem_(problem),
      shape_(problem.has_edge ? &problem.cuts->shapes().of(field) : nullptr),
      cells_(problem.mesh.clipped(problem.mesh.padded(patch, reach))),
      faces_(problem.mesh.padded(cells_, 1)) {
  Problem sampled = problem;
  formula::Graph& graph = sampled.graph;
  Point point = Point::of_variables(graph, problem.field_count());
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    const Formulas parabolic = sampled.at_sample_gradients(problem.parabolic_flux[axis]);
    const Value kappa = problem.has_conductivity() ? point(problem.conductivity[axis], field) : 1;
    const bool has_potential =
        !problem.diffusion.empty() && problem.uses_fields({&problem.diffusion[field], 1});
    Value opening;
    for (const double fraction : {0.13, 0.58, 0.91}) {
      for (int other = 0; other < problem.field_count(); ++other)
        point.fields[other] = ranges[other].lo + fraction * ranges[other].scale();
      opening += abs(point(problem.flux[axis], field)) +
                 kappa * (abs(point(parabolic, field)) + (has_potential ? 1 : 0));
    }
    const Formulas formula{opening.in(graph)};
    if (!sampled.jumps_along(formula, axis) &&
        is_resolved(sampled, point(problem.flux[axis], field).in(graph), axis))
      continue;
    openings_[axis].emplace(sampled, formula);
    moves_ |= sampled.uses(formula, problem.time_slot());
  }
}

// A cell that is shut at its centre or at one end has that end's face closed.
bool ClosedFaces::update(double time) {
  if (has_any_ && !moves_) return *has_any_;
  has_any_ = false;
  const Mesh& mesh = problem_.mesh;
  const Coordinates coordinates(mesh, cells_);
  std::vector<double> x(codegen::padded_row);
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (!openings_[axis]) continue;
    is_closed_[axis].assign(faces_.size(), false);
    for (const int end : {-1, 0, 1}) {
      const auto offset = [&](int index) {
        return end * (mesh.width(axis, index) / 2 - off_face(mesh, axis));
      };
      cells_.for_each_run(max_row, [&](const Index& first, int n) {
        Place place = coordinates.centres(first, time);
        for (int i = 0; i < n; ++i) x[i] = place.x[i] + (axis == 0 ? offset(first[0] + i) : 0);
        place.x = x.data();
        if (axis > 0) (axis == 1 ? place.y : place.z) += offset(first[axis]);
        openings_[axis]->run({}, place, n);
        for (int i = 0; i < n; ++i) {
          if ((*openings_[axis])[0][i] != 0) continue;
          has_any_ = true;
          for (const int upper : {end > 0 ? 1 : 0, end < 0 ? 0 : 1})
            is_closed_[axis][faces_.offset(moved(moved(first, 0, i), axis, upper))] = true;
        }
      });
    }
  }
  return *has_any_;
}

bool ClosedFaces::part(const Index& cell, int axis, int shift) const {
  if (is_closed_[axis].empty() && shape_ == nullptr) return false;
  for (int face = std::min(shift, 0) + 1; face <= std::max(shift, 0); ++face) {
    const Index above = moved(cell, axis, face);
    if (!is_closed_[axis].empty() && is_closed_[axis][faces_.offset(above)]) return true;
    if (shape_ != nullptr && !shape_->is_open(above, {axis, false})) return true;
  }
  return false;
}

}  // namespace pide
