#include "kinetic/symbols.hpp"

#include "analysis/separation.hpp"

namespace pide {

Symbols::Symbols(const Problem& equation, const Coefficients& coefficients,
                 const Discretisation& discretisation, const Parameters& parameters)
    : problem(equation),
      model(discretisation.model),
      advection(discretisation.advection),
      diffusion(discretisation.diffusion),
      blocks(coupled_blocks(equation, equation.flux)),
      graph(coefficients.media() ? coefficients.media()->problem().graph : equation.graph),
      coefficients_(coefficients),
      parameters_(parameters),
      kinds_(parameters.kinds()) {}

Value Symbols::parameter(int slot) {
  if (kinds_[slot] == Parameters::Kind::zero) return 0;
  if (kinds_[slot] == Parameters::Kind::one) return 1;
  return {graph, graph.variable(slot)};
}

int Symbols::sign_of(int slot) const {
  if (kinds_[slot] == Parameters::Kind::zero) return 0;
  return kinds_[slot] == Parameters::Kind::below_zero ? -1 : 1;
}

std::optional<Value> Symbols::bound(int field, bool upper) {
  const int slot = Parameters::bound(field, upper);
  return kinds_[slot] == Parameters::Kind::infinite ? std::nullopt : std::optional(parameter(slot));
}

Value Symbols::fastest(int axis) {
  Value most =
      greater(-parameter(Parameters::speed(axis, false)), parameter(Parameters::speed(axis, true)));
  for (int l = 0; l < std::ssize(model.components); ++l)
    most = greater(abs(parameter(Parameters::velocity(l, axis))) / problem.mesh.dimension, most);
  return most;
}

Value Symbols::read(Array array, int part, int field) {
  return {graph, graph.read({number_of(array), part * problem.field_count() + field})};
}

codegen::Assignment Symbols::write(Array array, int part, int field, const Value& value, int axis,
                                   int cells) {
  return {graph[read(array, part, field).at(axis, cells).in(graph)].access, value.in(graph)};
}

Value Symbols::metric(int axis, Metric which) {
  if (which != Metric::centre && !problem.mesh.uneven[axis])
    return metric_of(problem.mesh, axis, which, 0);
  return {graph, graph.read({number_of(along(Array::x, axis)), static_cast<int>(which)})};
}

Value Symbols::conductivity(int axis, int field) {
  if (!problem.has_conductivity()) return 1;
  return read(Array::coefficients, 0, coefficients_.conductivity(axis, field));
}

Value Symbols::passage(int axis, int field) {
  return problem.is_cut() ? read(Array::coefficients, 0, coefficients_.passage(axis, field))
                          : Passage::wide;
}

Value Symbols::supply(int field) {
  return problem.has_sites() ? read(Array::held, 0, coefficients_.supply(field)) : 0;
}

Point Symbols::cell(Array array, Parameters::Slot time) {
  Point point{.graph = &graph, .fields = {}, .position = {}, .time = parameter(time)};
  for (int field = 0; field < problem.field_count(); ++field)
    point.fields.push_back(read(array, Model::u, field));
  for (int axis = 0; axis < max_dimension; ++axis)
    point.position[axis] = metric(axis, Metric::centre);
  for (int component = 0; const formula::Expr term : coefficients_.tabulated_terms())
    point.known[term] = read(Array::coefficients, 0, component++);
  return point;
}

// In a sphere the radius is that at which 2/x is the faces' area over the volume. The source 2p/x
// of a gas then balances its flux. In a cylinder that is the centre.
Value Symbols::source(int field) {
  Point point = cell(Array::state, Parameters::time);
  if (problem.mesh.geometry == Geometry::spherical)
    point.position[0] += square(metric(0, Metric::width)) / (12 * point.position[0]);
  return point(problem.source, field);
}

// Each side is reached from its own cell, which on a periodic axis may lie at the other end.
Point Symbols::face(int axis, int side) {
  Point point = cell(Array::state, Parameters::time).with_fields({});
  point.known.clear();
  Value& x = point.position[axis];
  const Value reach =
      0.5 * metric(axis, Metric::width) - (side == 0 ? 0 : off_face(problem.mesh, axis));
  x = side < 0 ? (x + reach).at(axis, -1) : x - reach;
  return point;
}

HalfCell Symbols::half_cell(Side side, Array array, Parameters::Slot time) {
  HalfCell half{side, std::vector<Inside>(problem.field_count()), cell(array, time)};
  half.place.known.clear();
  half.place.position[side.axis] = problem.mesh.end(side.axis, side.upper);
  for (int field = 0; field < problem.field_count(); ++field) {
    for (int m = 0; m < boundary_depth; ++m)
      half.inside[field][m] = half.place.fields[field].at(side.axis, m * side.inward());
  }
  return half;
}

Value Symbols::maxwellian(int l, int field, const Point& point) {
  Value value =
      parameter(Parameters::share(l)) *
      (point.fields[field] - parameter(Parameters::parabolic) * point(problem.diffusion, field));
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    const Value weight = parameter(Parameters::flux(l, axis));
    if (!weight.is_zero()) value += weight * point(problem.flux[axis], field);
    const Value of_variation = parameter(Parameters::variation(l, axis));
    if (!of_variation.is_zero()) value += of_variation * variation(field, axis, point);
  }
  return value;
}

// V = ∫ |A'| du. With A = g F(u), it is |g| times ±F, and a constant between two extrema of F.
Value Symbols::variation(int field, int axis, const Point& point) {
  if (problem.flux[axis].empty()) return 0;
  const auto [factor, shape] = separate(graph, problem.flux[axis][field], field).value();
  const Value f = point(shape);
  Value sum = of_flux(field, axis, Parameters::first_sign) * f;
  for (int sonic = 0; sonic < parameters_.sonic_points(); ++sonic) {
    const auto part = [&](int k) {
      return of_flux(field, axis, Parameters::first_sonic_point + 3 * sonic + k);
    };
    sum += part(0) * where(point.fields[field] > part(1), f - part(2), 0);
  }
  return magnitude(factor, axis, point) * sum;
}

// Where g changes sign along the axis, |g| has a kink that no grid resolves. Its chord between the
// extremes of g has none, and keeps the Maxwellians monotone, being a mean of those two cases.
Value Symbols::magnitude(formula::Expr factor, int axis, const Point& point) {
  const Value g = point(factor);
  if (!graph.depends_on(factor, problem.position_slot(axis)) ||
      graph.depends_on(factor, problem.time_slot()))
    return abs(g);
  const auto [lo, hi] = range_of(problem, graph, factor, {0, 0});
  return lo < 0 && hi > 0 ? (hi + lo) / (hi - lo) * g - 2 * lo * hi / (hi - lo) : abs(g);
}

Value apply(const Stencil& stencil, const Value& values, int axis) {
  Value sum;
  for (const auto [offset, weight] : stencil) sum += weight * values.at(axis, offset);
  return sum;
}

}  // namespace pide
