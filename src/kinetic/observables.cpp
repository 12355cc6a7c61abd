#include "kinetic/observables.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kinetic/folding.hpp"
#include "kinetic/parabolic_flux.hpp"
#include "problem/boundary_state.hpp"

namespace pide {
namespace {

Value shifted(Value value, const Index& shift) {
  for (int axis = 0; axis < max_dimension; ++axis) value = value.at(axis, shift[axis]);
  return value;
}

bool conductivity_jumps(const Problem& problem, int axis, int field) {
  return problem.has_conductivity() &&
         problem.jumps_along({&problem.conductivity[axis][field], 1}, axis);
}

}  // namespace

bool Surroundings::is_beyond(int axis, int shift) const {
  const int index = cell_[axis] + shift;
  return !mesh_.periodic[axis] && (index < 0 || index >= mesh_.cells[axis]);
}

// Beyond a side, the mean of a cell and its image is the state on the side. Beyond several, it lies
// on the plane through the nearest cell and its images.
Value Surroundings::u(int field, const Index& shift) const {
  Index nearest = shift;
  std::vector<Side> sides;
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    if (!is_beyond(axis, shift[axis])) continue;
    sides.push_back({axis, cell_[axis] + shift[axis] > 0});
    nearest[axis] += sides.back().inward();
  }
  const Value edge = symbols_.u(field);
  Value value = edge;
  for (const Side side : sides) {
    const HalfCell half = symbols_.half_cell(side, Array::state, Parameters::time);
    const bool flows_out =
        problem_.boundaries[side.number()][field].kind == BoundaryKind::outflow &&
        !problem_.diffuses(field, side.axis);
    value += 2 * ((flows_out ? extrapolate(half.inside[field], -0.5)
                             : state_on_side(problem_, half, Balanced::all).fields[field]) -
                  edge);
  }
  return shifted(value, nearest);
}

// Of the difference across the face on a side (±1) of a cell, the share that lies in that cell.
// Where the medium jumps, it goes by the resistances of the two half cells.
Value Surroundings::own_share(int field, int axis, int side, const Index& shift) const {
  if (is_beyond(axis, shift[axis] + side)) return 0.5;
  const Value length = symbols_.metric(axis, Metric::width);
  const Value in_g = lower_share_of_difference(symbols_, axis, field);
  const Value kappa =
      conductivity_jumps(problem_, axis, field)
          ? symbols_.cell(Array::state, Parameters::time)(problem_.conductivity[axis][field])
          : 1;
  const Value below = in_g * length.at(axis, -1) * kappa;
  const Value above = (1 - in_g) * length * kappa.at(axis, -1);
  const Value share = where(below + above > 0, (side > 0 ? below : above) / (below + above), 0.5);
  return shifted(share, moved(shift, axis, side > 0 ? 1 : 0));
}

Value Surroundings::gradient(int field, int axis, double offset, const Index& shift) const {
  Value sum;
  for (const int side : {-1, 1}) {
    sum += (side + 2 * offset) * own_share(field, axis, side, shift) *
           (u(field, moved(shift, axis, side)) - u(field, shift));
  }
  return shifted(symbols_.metric(axis, Metric::inverse_width), shift) * sum;
}

Value Surroundings::flux(int field, int axis, double offset, const Index& shift) const {
  const Value lower = shifted(total_flux(symbols_, axis, field), shift);
  return problem_.capacity_unit(field) *
         ((0.5 - offset) * lower + (0.5 + offset) * lower.at(axis, 1));
}

// Multilinear between the centres, with a kink at each face where the medium jumps.
Value Surroundings::interpolated(int field, const Offsets& offsets) const {
  std::vector<std::pair<Index, Value>> corners{{{}, 1}};
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    if (offsets[axis] == 0) continue;
    const int side = offsets[axis] < 0 ? -1 : 1;
    const Value share = 2 * std::abs(offsets[axis]) * own_share(field, axis, side, {});
    for (const auto& [shift, weight] : std::exchange(corners, {})) {
      corners.emplace_back(shift, (1 - share) * weight);
      corners.emplace_back(moved(shift, axis, side), share * weight);
    }
  }
  Value sum;
  for (const auto& [shift, weight] : corners) sum += weight * u(field, shift);
  return sum;
}

// From the cell's row along an axis to a place beside it, by slopes that no jump can steepen.
Value Surroundings::across_rows(int axis, const Offsets& offsets,
                                const std::function<Value(const Index&)>& in_row) const {
  Value value = in_row({});
  for (int along = 0; along < mesh_.dimension; ++along) {
    if (along == axis || offsets[along] == 0) continue;
    const auto slope_below = [&](int shift) {
      return (in_row(moved({}, along, shift)) - in_row(moved({}, along, shift - 1))) /
             mesh_.distance(along, cell_[along] + shift);
    };
    const int middle = is_beyond(along, -1) ? 1 : (is_beyond(along, 1) ? -1 : 0);
    value += offsets[along] * mesh_.width(along, cell_[along]) *
             minmod(slope_below(middle), slope_below(middle + 1));
  }
  return value;
}

Value Surroundings::probe(const Observable& probe) const {
  const Point centre = symbols_.cell(Array::state, Parameters::time);
  Point point = centre;
  point.known.clear();
  Point inside = point;
  Offsets offsets{};
  for (int axis = 0; axis < mesh_.dimension; ++axis) {
    const double middle = mesh_.centre(axis, cell_[axis]);
    const double width = mesh_.width(axis, cell_[axis]);
    offsets[axis] = std::clamp((probe.place[axis] - middle) / width, -0.5, 0.5);
    // A coefficient that jumps on a face has the value of the cell whose gradient is taken.
    const double reach = width / 2 - off_face(mesh_, axis);
    inside.position[axis] = std::clamp(probe.place[axis], middle - reach, middle + reach);
    const bool takes_sides = problem_.uses_gradients({&probe.formula, 1}, axis) &&
                             problem_.jumps_along({&probe.formula, 1}, axis);
    point.position[axis] = takes_sides ? inside.position[axis] : probe.place[axis];
  }
  point.gradients.resize(2 * point.fields.size() * max_dimension);
  for (int field = 0; field < problem_.field_count(); ++field) {
    if (problem_.uses({&probe.formula, 1}, field))
      point.fields[field] = interpolated(field, offsets);
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      const auto set = [&](int slot, auto in_row) {
        if (!problem_.uses({&probe.formula, 1}, slot)) return;
        point.gradients[slot - problem_.gradient_slot(0, 0)] =
            across_rows(axis, offsets, std::bind_front(in_row, this, field, axis, offsets[axis]));
      };
      set(problem_.gradient_slot(field, axis), &Surroundings::gradient);
      set(problem_.flux_slot(field, axis), &Surroundings::flux);
      if (!conductivity_jumps(problem_, axis, field)) continue;
      // Within the cell it is κ times the gradient that is smooth.
      const formula::Expr kappa = problem_.conductivity[axis][field];
      Value& slope = point.gradients[field * max_dimension + axis];
      slope = where(inside(kappa) > 0, centre(kappa) / inside(kappa), 1) * slope;
    }
  }
  return point(probe.formula);
}

}  // namespace pide
