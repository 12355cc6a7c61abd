#include "kinetic/layer.hpp"

#include "formula/derivative.hpp"

namespace pide {
namespace {

constexpr double tiny = 1e-150;

Inside inward(const Value& value, Side side) {
  return {value, value.at(side.axis, side.inward()), value.at(side.axis, 2 * side.inward())};
}

// How far a cell's neighbour says anything of its level and its velocity.
Value wet_share(const Value& neighbour, const Value& own) {
  return frozen(ramp(neighbour / (own + tiny), {0, shallow_below}));
}

}  // namespace

Column Column::at(int axis, int cells) const {
  Column moved{fields, level.at(axis, cells)};
  for (Value& field : moved.fields) field = field.at(axis, cells);
  return moved;
}

Layer::Layer(Symbols& symbols, int axis)
    : symbols_(symbols), bed_(symbols.problem.bed.value()), axis_(axis) {}

// A formula that cuts off the velocity of a film hides it from the step.
Value Layer::per_depth(const Column& column, int field) const {
  Value own = where(depth(column) > tiny, column.fields[field] / depth(column), 0);
  for (int axis = 0; const int momentum : bed_.momenta) {
    const Value most = 2 * symbols_.fastest(axis++);
    if (field == momentum) own = clamp(own, -most, most);
  }
  return own;
}

// As over a weir, a discharge passes only as far as that changes the speed by less than a wave's.
Value Layer::passing(const Value& discharge, const Column& from, const Value& depth) const {
  const Value speed = per_depth(from, bed_.momenta[axis_]);
  const Value wave = sqrt(pressure(depth, true));
  return clamp(discharge, depth * (speed - wave), depth * (speed + wave));
}

Column Layer::with(const Column& column, const Value& depth, const Value& level) const {
  Column found{column.fields, level};
  found.fields[bed_.field] = depth;
  for (const int field : bed_.carried)
    found.fields[field] = field == bed_.momenta[axis_]
                              ? passing(column.fields[field], column, depth)
                              : depth * per_depth(column, field);
  return found;
}

Value Layer::pressure(const Value& depth, bool is_slope) const {
  Fields state(symbols_.problem.field_count());
  state[bed_.field] = depth;
  return symbols_.face(axis_, 0).with_fields(state)(
      is_slope ? formula::derivative(symbols_.graph, bed_.pressure, bed_.field) : bed_.pressure);
}

// −∫ P' dZ, written so that it is the change of P wherever the level stays.
Value Layer::thrust(const Column& from, const Column& to) const {
  return pressure(depth(to)) - pressure(depth(from)) -
         pressure(0.5 * (depth(from) + depth(to)), true) * (to.level - from.level);
}

// By Bernoulli's law. A deep, slow flow speeds up over the sill, which two iterations show. Any
// other climbs by its whole velocity head, or each dry cell would dam a shore that advances.
Value Layer::depth_over(const Column& column, const Value& sill, const Value& room) const {
  const int momentum = bed_.momenta[axis_];
  const Value wave_squared = pressure(depth(column), true) + tiny;
  const Value per_square = 0.5 * depth(column) / wave_squared;
  const Value speed_squared = square(per_depth(column, momentum));
  const Value head = column.level - sill + per_square * speed_squared;
  const Value is_slow = room * ramp(1 - speed_squared / wave_squared, {0, 0.5});
  Value found = lesser(head, depth(column));
  for (int iteration = 0; iteration < 2; ++iteration) {
    const Value speed = passing(column.fields[momentum], column, found) / (found + tiny);
    found = clamp(head - is_slow * per_square * square(speed), 0, depth(column));
  }
  return found;
}

// Hydrostatic reconstruction: both sides meet on the higher bed (Audusse et al.), or on the lower
// level if that is below it, so that a film feels its whole fall (Chen and Noelle).
Layer::Crossing Layer::across(const Riemann& riemann, const FluxLaw& law, const Columns& cells,
                              const Columns& faces, const Value& room) const {
  const Value sill =
      lesser(greater(height(faces[0]), height(faces[1])), lesser(faces[0].level, faces[1].level));
  Crossing found;
  std::array<Trace, 2> traces;
  for (const int side : {0, 1}) {
    const Column& face = faces[side];
    const Value above = depth_over(face, sill, room);
    const Column met = with(face, above, sill + above);
    traces[side] = {law, met.fields, met.fields};
    found.thrusts[side] = thrust(cells[side], face) + thrust(face, met);
  }
  found.fluxes = riemann.first_order_flux(traces[0], traces[1]);
  return found;
}

Value Layer::clearance(const Column& cell) const {
  const auto extreme = [&](const Value& value, int sense) {
    Value most = value;
    for (const int offset : {-3, -2, -1, 1, 2})
      most = sense > 0 ? greater(value.at(axis_, offset), most)
                       : lesser(value.at(axis_, offset), most);
    return most;
  };
  return frozen((extreme(cell.level, -1) - extreme(height(cell), 1)) /
                (extreme(depth(cell), 1) + tiny));
}

// The bed of a dry cell is no level for WENO to fit. Under minmod the levels on the two sides keep
// their order, so that no film is dammed by its neighbour's trace.
Column Layer::trace(const Column& cell, int upper, const Value& room) const {
  const int own = upper - 1;
  const int wind = 1 - 2 * upper;
  const Value unit = symbols_.parameter(Parameters::scale(bed_.field));
  const auto on_face = [&](const Value& value, const Value& scale, bool is_amount,
                           const Value& trust = 1) {
    const Line u = line_of(value, axis_);
    const Value behind = u(own) - u(own - wind);
    const Value ahead = u(own + wind) - u(own);
    const Value least = minmod(behind, ahead);
    const Value narrow =
        u(own) + trust * (is_amount ? minmod(0.25 * (behind + ahead), least) : 0.5 * least);
    const Value wide = reconstruct(symbols_.advection, u, wind, scale);
    return guarded(room > 0, narrow + room * (wide - narrow), narrow);
  };
  const Column from = cell.at(axis_, own);
  const Value is_wet =
      wet_share(lesser(depth(from).at(axis_, -1), depth(from).at(axis_, 1)), depth(from));
  Column found{from.fields, on_face(cell.level, unit, false)};
  found.fields[bed_.field] = greater(on_face(depth(cell), unit, true), 0);
  for (const int field : bed_.carried) {
    const Value scale = symbols_.parameter(Parameters::scale(field));
    found.fields[field] =
        field == bed_.momenta[axis_]
            ? passing(on_face(cell.fields[field], scale, true), from, depth(found))
            : depth(found) * on_face(per_depth(cell, field), scale / unit, false, is_wet);
  }
  return found;
}

Line Layer::levelled(const Column& cell, int field) const {
  if (field == bed_.field) return line_of(cell.level, axis_);
  const Value& own = cell.fields[field];
  if (field == bed_.momenta[axis_]) return line_of(own, axis_);
  const Value share = (own + own.at(axis_, -1)) / (depth(cell) + depth(cell).at(axis_, -1) + tiny);
  return [=, axis = axis_, bed = height(cell)](int offset) {
    return own.at(axis, offset) + share * bed.at(axis, offset);
  };
}

// The flux of the lake that has the cell's level, less that in the cell.
Value Layer::smooth_thrust(const Column& cell, int upper) const {
  const Value level = cell.level.at(axis_, upper - 1);
  const Line lake = [&](int offset) {
    return pressure(depth(cell).at(axis_, offset) + (level - cell.level.at(axis_, offset)));
  };
  return centred(lake) - pressure(depth(cell).at(axis_, upper - 1));
}

Column Layer::lifted(const Column& column, const Value& rise, const Value& of_level) const {
  const Value own = minmod(of_level, rise);
  return with(column, clamp(depth(column) + own - rise, 0, 2 * depth(column)), column.level + own);
}

bool Layer::is_given(const BoundaryRules& rules) const {
  return symbols_.problem.boundaries[rules.side().number()][bed_.field].kind ==
         BoundaryKind::dirichlet;
}

// An array's bed is flat in the last half cell, where that of the trace slopes on.
Column Layer::given(const BoundaryRules& rules, const Column& cell, const Column& inner) const {
  const Point& side = rules.on_side();
  const Value bed = side(bed_.stated);
  Column stated{side.fields, 0};
  Value& own = stated.fields[bed_.field];
  own = greater(own - (bed_.offset == bed_.height ? bed : side(bed_.offset)), 0);
  stated.level = own + bed;
  const Column found = lifted(stated, height(inner) - bed, inner.level - cell.level);
  own = depth(found);
  return {stated.fields, found.level};
}

Column Layer::inner_trace(const BoundaryRules& rules, const Column& cell) const {
  const Side side = rules.side();
  const Inside depths = inward(depth(cell), side);
  const Value is_wet = wet_share(depths[1], depths[0]);
  const auto rise = [&](const Value& value) {
    return is_wet * (extrapolate(inward(value, side), -0.5) - value);
  };
  Column found{cell.fields, cell.level + rise(cell.level)};
  found.fields[bed_.field] += clamp(rise(depth(cell)), -depth(cell), depth(cell));
  for (const int field : bed_.carried)
    found.fields[field] =
        field == bed_.momenta[axis_]
            ? passing(cell.fields[field] + rise(cell.fields[field]), cell, depth(found))
            : depth(found) * (per_depth(cell, field) + rise(per_depth(cell, field)));
  return found;
}

Column Layer::ghost(const BoundaryRules& rules, const Column& cell, int m) const {
  const Side side = rules.side();
  const Column image = cell.at(axis_, (-1 - m) * side.inward());
  Column found{rules.ghost(m).fields, image.level};
  found.fields[bed_.field] = depth(image);
  if (symbols_.problem.parities[side.number()][bed_.momenta[axis_]] != 0) return found;
  const Column inner = inner_trace(rules, cell);
  const Column middle = is_given(rules) ? given(rules, cell, inner) : inner;
  found.level = 2 * middle.level - image.level;
  found.fields[bed_.field] = greater(2 * depth(middle) - depth(image), 0);
  return found;
}

// Where no depth is given, what lies outside lacks only that part of the rise to the side which
// the depth and the level share. So neither a lake nor a sheet on a slope feels the side.
Layer::Crossing Layer::on_side(const BoundaryRules& rules, const Riemann& riemann,
                               const FluxLaw& law, const Column& cell) const {
  const Side side = rules.side();
  const std::vector<int>& parities = symbols_.problem.parities[side.number()];
  const Column inner = inner_trace(rules, cell);
  Column outer = given(rules, cell, inner);
  if (!is_given(rules)) {
    const Value back = parities[bed_.field] != 0
                           ? 0
                           : minmod(depth(inner) - depth(cell), inner.level - cell.level);
    outer.fields[bed_.field] = depth(inner) - back;
    outer.level = inner.level - back;
  }
  for (const int field : bed_.carried) {
    const BoundaryKind kind = symbols_.problem.boundaries[side.number()][field].kind;
    if (parities[field] != 0) {
      outer.fields[field] = parities[field] * inner.fields[field];
    } else if (kind != BoundaryKind::dirichlet && field != bed_.momenta[axis_]) {
      outer.fields[field] = depth(outer) * per_depth(cell, field);
    }
  }
  return side.upper ? across(riemann, law, {cell, outer}, {inner, outer})
                    : across(riemann, law, {outer, cell}, {outer, inner});
}

}  // namespace pide
