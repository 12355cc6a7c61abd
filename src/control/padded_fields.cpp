#include "control/padded_fields.hpp"

#include <algorithm>

#include "kinetic/coefficients.hpp"

namespace pide {

PaddedFields::PaddedFields(const Problem& problem, const Box& patch, Exchange exchange)
    : problem_(problem),
      patch_(patch),
      box_(problem.mesh.padded(patch, 1)),
      exchange_(std::move(exchange)),
      values_(problem.field_count() * box_.size() + line_doubles) {
  for (const Side side : problem.sides())
    sides_.emplace_back(side, SideStates(problem, problem.mesh.clipped(box_), side));
  for (int i = box_.lo[0]; i < box_.hi[0]; ++i)
    per_span_.push_back(metric_of(problem.mesh, 0, Metric::inverse_span, i));
}

void PaddedFields::update(const double* fields, double time) {
  for (int field = 0; field < problem_.field_count(); ++field)
    exchange_(fields + field * patch_.size()).copy_to(at(field, box_.lo), box_);
  for (auto& [side, states] : sides_) mirror(side, states, time);
  for (int block = 0; block < Neighbourhood::block_count; ++block)
    fill_corner(Neighbourhood::direction(block));
}

void PaddedFields::mirror(Side side, SideStates& states, double time) {
  states.for_each_run(values(), time, [&](FieldRows on_side, const Index& first, int n) {
    for (int field = 0; field < problem_.field_count(); ++field) {
      const double* edge = at(field, first);
      double* ghost = at(field, moved(first, side.axis, -side.inward()));
      for (int i = 0; i < n; ++i) ghost[i] = 2 * on_side[field][i] - edge[i];
    }
  });
}

// The cells beyond two or three sides, from the plane through the nearest cell and its ghosts.
void PaddedFields::fill_corner(const Index& direction) {
  const Box inside = problem_.mesh.clipped(box_);
  Box corner = inside;
  for (int axis = 0; axis < max_dimension; ++axis) {
    if (direction[axis] < 0) corner = corner.along(axis, box_.lo[axis], inside.lo[axis]);
    if (direction[axis] > 0) corner = corner.along(axis, inside.hi[axis], box_.hi[axis]);
  }
  if (std::ranges::count(direction, 0) > 1) return;
  corner.for_each_run(1, [&](const Index& cell, int /*n*/) {
    const Index nearest{cell[0] - direction[0], cell[1] - direction[1], cell[2] - direction[2]};
    for (int field = 0; field < problem_.field_count(); ++field) {
      double value = *at(field, nearest);
      for (int axis = 0; axis < max_dimension; ++axis)
        value += *at(field, moved(nearest, axis, direction[axis])) - *at(field, nearest);
      *at(field, cell) = value;
    }
  });
}

void PaddedFields::slopes(int field, int axis, const Index& first, int n, double* result) const {
  const double* below = values().row(field, moved(first, axis, -1));
  const double* above = values().row(field, moved(first, axis, 1));
  const double inverse_span = metric_of(problem_.mesh, axis, Metric::inverse_span, first[axis]);
  for (int i = 0; i < n; ++i)
    result[i] =
        (above[i] - below[i]) * (axis == 0 ? per_span_[first[0] + i - box_.lo[0]] : inverse_span);
}

}  // namespace pide
