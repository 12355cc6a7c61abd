#include "problem/boundary_state.hpp"

#include "problem/path_mean.hpp"
#include "problem/side_laws.hpp"
#include "problem/upwind.hpp"
#include "problem/waves.hpp"

namespace pide {

namespace {

// Laws such as sqrt(u) must not see a sign that the cells do not have.
Value on_side(const Inside& u) {
  const Value value = extrapolate(u, -0.5);
  return where(value * u[0] > 0, value, 0);
}

// What enters through the side, if `half.place` has the fields there. A is upwinded.
Value inflow(const Problem& problem, const HalfCell& half, int field) {
  const Side side = half.side;
  const Point outer = half.just_inside(problem);
  Point inner = outer;
  std::ranges::transform(half.inside, inner.fields.begin(), on_side);
  const Formulas& flux = problem.flux[side.axis];
  const Value carried = where(side.inward() * slopes_at(inner, flux)(field, field) > 0,
                              outer(flux, field), inner(flux, field));
  const Value fall =
      outer(problem.diffusion, field) - half.cell(problem, 0)(problem.diffusion, field);
  return side.inward() * carried +
         half.conductivity(problem, field) * (2 / side.width(problem.mesh) * fall -
                                              side.inward() * half.parabolic_flux(problem, field));
}

// Of the Robin laws and the balances.
void solve_for(const Problem& problem, const HalfCell& half, const std::vector<int>& unknowns,
               Point& state) {
  std::vector<Value> known;
  for (const Inside& cells : half.inside) known.insert(known.end(), cells.begin(), cells.end());
  known.insert(known.end(), half.place.gradients.begin(), half.place.gradients.end());
  const auto residuals = [&](const Point& trial, std::span<const Value> values) {
    HalfCell own{half.side, half.inside, trial};
    auto next = values.begin();
    for (Inside& cells : own.inside) {
      for (Value& cell : cells) cell = *next++;
    }
    own.place.gradients.assign(next, values.end());
    std::vector<Value> found;
    for (const int field : unknowns) {
      const auto& [kind, g] = problem.boundaries[half.side.number()][field];
      found.push_back(kind == BoundaryKind::flux
                          ? inflow(problem, own, field) - trial(g)
                          : trial.fields[field] - own.inside[field][0] -
                                half.side.width(problem.mesh) / 2 * trial(g));
    }
    return found;
  };
  solve_laws(problem, problem.boundary_data(half.side), unknowns, residuals, known, state);
}

}  // namespace

Value extrapolate(const Inside& u, double m) { return u[0] + m * minmod(u[1] - u[0], u[2] - u[1]); }

Point HalfCell::inward(const Problem& problem, double distance) const {
  Point point = place;
  point.position[side.axis] = problem.mesh.end(side.axis, side.upper) + side.inward() * distance;
  return point;
}

Point HalfCell::just_inside(const Problem& problem) const {
  const Mesh& mesh = problem.mesh;
  return inward(problem,
                1e-15 * Interval{mesh.lower[side.axis], mesh.upper[side.axis]}.magnitude());
}

Point HalfCell::cell(const Problem& problem, int m) const {
  const Mesh& mesh = problem.mesh;
  Point point = place;
  point.position[side.axis] = mesh.centre(side.axis, side.edge(mesh.cells) + m * side.inward());
  point.fields.clear();
  for (const Inside& cells : inside) point.fields.push_back(cells[m]);
  return point;
}

Value HalfCell::conductivity(const Problem& problem, int field) const {
  if (!problem.has_conductivity()) return 1;
  const Value in_cell = cell(problem, 0)(problem.conductivity[side.axis][field]);
  const Value at_side = just_inside(problem)(problem.conductivity[side.axis][field]);
  const Value smooth = where(abs(at_side - in_cell) < 0.25 * in_cell, at_side, in_cell);
  if (problem.side_conductivity[side.number()].empty()) return smooth;
  const Value rough = just_inside(problem)(problem.side_conductivity[side.number()][field]);
  return where(-1 < rough, rough, smooth);
}

// A given gradient holds on the side itself. Otherwise the flux is that of the half cell.
Value HalfCell::parabolic_flux(const Problem& problem, int field, bool is_first_order) const {
  if (problem.parabolic_flux[side.axis].empty()) return 0;
  const formula::Expr flux = problem.parabolic_flux[side.axis][field];
  Point face = just_inside(problem);
  face.gradients.resize(inside.size() * max_dimension);
  for (std::size_t other = 0; other < inside.size(); ++other) {
    face.gradients[other * max_dimension + side.axis] =
        2 * side.inward() / side.width(problem.mesh) * (inside[other][0] - face.fields[other]);
  }
  for (const formula::Expr call : upwind_calls(*face.graph, {&flux, 1})) {
    const std::vector<formula::Expr> operands = (*face.graph)[call].operands;
    Inside q;
    for (int m = 0; m < boundary_depth; ++m) {
      Point point = cell(problem, m);
      point.gradients = face.gradients;
      point.known = face.known;
      q[m] = point(operands[0]);
    }
    const Value inner = is_first_order ? q[0] : on_side(q);
    const Value outer = face(operands[0]);
    face.known[call] =
        where(face(operands[1]) > 0, side.upper ? inner : outer, side.upper ? outer : inner);
  }
  const BoundaryKind kind = problem.boundaries[side.number()][field].kind;
  std::vector<Value> end = face.fields;
  if ((kind == BoundaryKind::dirichlet || kind == BoundaryKind::flux) &&
      problem.diffuses(field, side.axis))
    end[field] = inside[field][0];
  return path_mean(flux, face, end);
}

bool is_balanced(const Problem& problem, Side side, int field, Balanced which) {
  return which != Balanced::none &&
         problem.boundaries[side.number()][field].kind == BoundaryKind::flux &&
         problem.diffuses(field, side.axis) &&
         (which == Balanced::all || problem.uses(problem.boundary_data(side), field));
}

Point state_on_side(const Problem& problem, const HalfCell& half, Balanced which) {
  const Side side = half.side;
  const std::vector<Boundary>& boundaries = problem.boundaries[side.number()];
  // Waves that another field's data send in carry the outflow fields too.
  const bool outflow_follows = !problem.has_diffusion() && !problem.has_parabolic_flux() &&
                               problem.has_boundary(side, BoundaryKind::dirichlet);
  std::vector<int> unknowns = robin_fields(problem, side);
  Point guess = half.place.with_fields({});
  for (int field = 0; field < problem.field_count(); ++field) {
    const BoundaryKind kind = boundaries[field].kind;
    const bool is_even = problem.parities[side.number()][field] > 0;
    const bool extrapolates = (kind == BoundaryKind::flux && !is_even) ||
                              (kind == BoundaryKind::outflow && outflow_follows);
    guess.fields.push_back(extrapolates ? on_side(half.inside[field]) : half.inside[field][0]);
    if (is_balanced(problem, side, field, which)) unknowns.push_back(field);
  }

  Point state = guess;
  for (int field = 0; field < problem.field_count(); ++field) {
    const auto& [kind, g] = boundaries[field];
    if (kind == BoundaryKind::dirichlet) state.fields[field] = guess(g);
    if (kind == BoundaryKind::neumann && !problem.uses_fields({&g, 1}))
      state.fields[field] += side.width(problem.mesh) / 2 * guess(g);
  }
  for (const int field : unknowns) state.fields[field] = half.inside[field][0];
  solve_for(problem, half, unknowns, state);
  // A law may ask for more than any state can give, and is imposed all the same.
  for (const int field : unknowns) {
    Value& u = state.fields[field];
    if (boundaries[field].kind == BoundaryKind::flux) {
      u = where(abs(u) < infinity, u, guess.fields[field]);
    } else if (unknowns.size() > robin_fields(problem, side).size()) {
      u = where(abs(u) < infinity, u, state_on_side(problem, half, Balanced::none).fields[field]);
    }
  }
  return state;
}

BoundaryState::BoundaryState(const Problem& problem, Side side) : values_(problem.field_count()) {
  formula::Graph graph = problem.graph;
  const Point place = Point::of_variables(graph, 0);
  int slot = max_dimension;
  const auto input = [&] { return Value(graph, graph.variable(++slot)); };
  std::vector<Inside> inside(problem.field_count());
  for (Inside& cells : inside) cells = {input(), input(), input()};
  Formulas outputs;
  for (const Value& value :
       state_on_side(problem, {side, inside, place}, Balanced::where_laws_ask).fields)
    outputs.push_back(value.in(graph));
  program_ = codegen::Program(graph, outputs, {false, true, true, true});
}

}  // namespace pide
