#include "kinetic/edge_layer.hpp"

#include <algorithm>

#include "problem/path_mean.hpp"
#include "problem/side_laws.hpp"
#include "problem/upwind.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

Value dot(const EdgeLayer::Vector& a, const EdgeLayer::Vector& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

}  // namespace

std::vector<Value*> EdgeLayer::values() {
  std::vector<Value*> all{&rim};
  if (!slant.is(1)) all.push_back(&slant);
  for (int axis = 0; axis < max_dimension; ++axis) all.push_back(&normal[axis]);
  for (Field& field : fields) {
    all.insert(all.end(), {&field.behind, &field.per_depth, &field.trace});
    for (int axis = 0; axis < max_dimension; ++axis)
      all.insert(all.end(), {&field.gradient[axis], &field.conductivity[axis]});
  }
  std::erase_if(all, [](const Value* value) { return value->is_zero(); });
  return all;
}

std::vector<Value> EdgeLayer::turned(const Problem& problem, std::vector<Value> values,
                                     double factor) const {
  const std::size_t vectors = std::ranges::max(problem.momenta, {}, &Block::size).size();
  for (std::size_t k = 0; k < vectors; ++k) {
    std::vector<std::pair<int, int>> parts;
    Value across;
    for (int axis = 0; axis < max_dimension; ++axis) {
      if (k >= problem.momenta[axis].size() || !is(problem.momenta[axis][k], BoundaryKind::wall))
        continue;
      parts.emplace_back(axis, problem.momenta[axis][k]);
      across += normal[axis] * values[parts.back().second];
    }
    for (const auto& [axis, field] : parts) values[field] -= factor * across * normal[axis];
  }
  return values;
}

// Along `normal`.
Value EdgeLayer::slope_across(const Point& state, int field) const {
  const Field& own = fields[field];
  return own.has_depth ? own.sense * own.per_depth * (state.fields[field] - own.behind)
                       : dot(normal, own.gradient);
}

// A given gradient holds on the edge itself. Otherwise the flux is that of the whole layer.
Value EdgeLayer::parabolic_flux(const Problem& problem, const Point& state, int field) const {
  const Field& own = fields[field];
  Point edge = state;
  Point inner = state;
  for (int other = 0; other < problem.field_count(); ++other) {
    inner.fields[other] = fields[other].trace;
    const Value across = fields[other].has_depth ? slope_across(state, other) : 0;
    for (int axis = 0; axis < max_dimension; ++axis)
      edge.gradients.push_back(fields[other].gradient[axis] + across * normal[axis]);
  }
  std::vector<Value> end = state.fields;
  if ((is(field, BoundaryKind::dirichlet) || is(field, BoundaryKind::flux)) &&
      problem.diffuses(field, 0))
    end[field] = own.behind;
  Value sum;
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    if (problem.parabolic_flux[axis].empty() || normal[axis].is_zero()) continue;
    const formula::Expr flux = problem.parabolic_flux[axis][field];
    for (const formula::Expr call : upwind_calls(*state.graph, {&flux, 1})) {
      const std::vector<formula::Expr> operands = (*state.graph)[call].operands;
      inner.gradients = edge.gradients;
      inner.known = edge.known;
      edge.known[call] = where(own.sense * normal[axis] * edge(operands[1]) > 0, inner(operands[0]),
                               edge(operands[0]));
    }
    Value mean = path_mean(flux, edge, end);
    // Gravity brings as much to one side of a well as it takes from the other.
    Point level = edge;
    std::ranges::fill(level.gradients, 0);
    if (is_well) mean -= path_mean(flux, level, end);
    sum += own.sense * normal[axis] * own.conductivity[axis] * mean;
  }
  return sum;
}

Value EdgeLayer::conducted(const Problem& problem, const Point& state, int field) const {
  const Field& own = fields[field];
  const Slope slopes = slopes_at(state, problem.diffusion);
  Point inner = state;
  Value rise;  // Of B, along its own normal.
  Vector along{};
  for (int other = 0; other < problem.field_count() && !problem.diffusion.empty(); ++other) {
    const Value across = own.sense * slope_across(state, other);
    const bool is_alike = fields[other].has_depth && fields[other].sense == own.sense && !is_well;
    inner.fields[other] = is_alike || other == field ? fields[other].behind
                                                     : state.fields[other] - across / own.per_depth;
    rise += slopes(field, other) * across;
    for (int axis = 0; axis < max_dimension && fields[other].has_depth; ++axis)
      along[axis] += slopes(field, other) * fields[other].gradient[axis];
  }
  if (!is(field, BoundaryKind::neumann))
    rise = own.per_depth * (state(problem.diffusion, field) - inner(problem.diffusion, field));
  Value flux = own.conductivity[0] * rise;
  for (int axis = 1; axis < problem.mesh.dimension; ++axis) {
    if (!own.conductivity[axis].is(own.conductivity[0]))
      flux += (own.conductivity[axis] - own.conductivity[0]) * normal[axis] *
              (normal[axis] * rise + own.sense * along[axis]);
  }
  return flux + parabolic_flux(problem, state, field);
}

// A law that all but holds a well's level is a difference of large numbers. Where it is balanced,
// the way to the well gives the same rate with all its digits.
Value EdgeLayer::given_flux(const Problem& problem, const Point& state, int field) const {
  const formula::Expr data = fields[field].condition.value().data;
  const Value law = slant * state(data);
  if (!is_well || !fields[field].has_depth || !problem.graph.depends_on(data, field)) return law;
  const Value passed = rim * conducted(problem, state, field);
  return where(abs(law - passed) < 1e-3 * abs(law), passed, law);
}

// Of a Robin law, or of the balance between a flux that is given and what the layer carries on.
Value EdgeLayer::residual(const Problem& problem, const Point& state, int field) const {
  const Field& own = fields[field];
  const Value law = slant * state(own.condition.value().data);
  if (is(field, BoundaryKind::neumann))
    return state.fields[field] - own.behind - law / own.per_depth;
  Point inner = state;
  std::ranges::transform(fields, inner.fields.begin(), &Field::trace);
  Value speed;
  std::array<Value, 2> carried;
  for (int axis = 0; axis < problem.mesh.dimension && !is_well; ++axis) {
    const Value outward = own.sense * normal[axis];
    speed += outward * slopes_at(inner, problem.flux[axis])(field, field);
    carried[0] += outward * state(problem.flux[axis], field);
    carried[1] += outward * inner(problem.flux[axis], field);
  }
  return rim * (conducted(problem, state, field) - where(speed < 0, carried[0], carried[1])) - law;
}

Point EdgeLayer::state(const Problem& problem, const Point& place) const {
  Formulas laws;
  Point guess = place;
  for (int field = 0; const Field& own : fields) {
    laws.push_back(own.condition ? own.condition->data : place.graph->constant(0));
    guess.fields[field] =
        is(field, BoundaryKind::flux) && !problem.diffuses(field, 0) ? own.trace : own.behind;
    ++field;
  }
  guess.fields = turned(problem, guess.fields, 1);
  Point found = guess;
  std::vector<int> unknowns;
  for (int field = 0; field < problem.field_count(); ++field) {
    const auto is_seen_by = [&](const Field& other) {
      return other.condition && problem.graph.depends_on(other.condition->data, field);
    };
    const bool is_robin = is(field, BoundaryKind::neumann) &&
                          problem.uses_fields({&fields[field].condition->data, 1});
    if (is(field, BoundaryKind::dirichlet)) found.fields[field] = guess(laws[field]);
    if (is(field, BoundaryKind::neumann) && !is_robin)
      found.fields[field] += slant * guess(laws[field]) / fields[field].per_depth;
    if (is_robin || (is(field, BoundaryKind::flux) && fields[field].has_depth &&
                     problem.diffuses(field, 0) && std::ranges::any_of(fields, is_seen_by)))
      unknowns.push_back(field);
  }
  if (unknowns.empty()) return found;

  EdgeLayer layer = *this;
  const std::vector<Value*> slots = layer.values();
  std::vector<Value> known;
  known.reserve(slots.size());
  for (const Value* slot : slots) known.push_back(*slot);
  const auto residuals = [&](const Point& trial, std::span<const Value> values) {
    // What was one value stays one.
    for (std::size_t k = 0; k < slots.size(); ++k)
      *slots[k] =
          values[std::ranges::find_if(known, [&](const Value& own) { return own.is(known[k]); }) -
                 known.begin()];
    std::vector<Value> all;
    all.reserve(unknowns.size());
    for (const int field : unknowns) all.push_back(layer.residual(problem, trial, field));
    return all;
  };
  solve_laws(problem, laws, unknowns, residuals, known, found);
  // A law may ask for more than any state can give, and is imposed all the same.
  for (const int field : unknowns) {
    Value& u = found.fields[field];
    if (is(field, BoundaryKind::flux)) u = where(abs(u) < infinity, u, guess.fields[field]);
  }
  return found;
}

}  // namespace pide
