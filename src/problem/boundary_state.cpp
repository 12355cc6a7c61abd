#include "problem/boundary_state.hpp"

namespace pide {
namespace {

using Matrix = std::vector<std::vector<Value>>;

// Gauss-Jordan on m rows, leaving the solution in column m. A law that feeds growth flattens the
// diagonal; its floor keeps the iteration from jumping.
void eliminate(Matrix& system) {
  const std::size_t m = system.size();
  for (std::size_t pivot = 0; pivot < m; ++pivot) {
    const Value reciprocal = 1 / max(system[pivot][pivot], 0.5);
    for (std::size_t column = pivot + 1; column <= m; ++column) {
      system[pivot][column] = system[pivot][column] * reciprocal;
      for (std::size_t row = 0; row < m; ++row) {
        if (row != pivot) system[row][column] -= system[row][pivot] * system[pivot][column];
      }
    }
  }
}

// A step of Newton's method on u = u0 + (h/2) g(u), for the fields with a Robin law. Solving that,
// rather than taking g(u0), keeps a large transfer coefficient no stiffer than a Dirichlet
// condition.
void improve_robin(const Problem& problem, Side side, const std::vector<int>& fields,
                   const std::vector<Inside>& inside, Point& state) {
  const Formulas data = problem.boundary_data(side);
  const double half_cell = problem.mesh.spacing(side.axis) / 2;
  const std::size_t m = fields.size();
  Matrix system(m, std::vector<Value>(m + 1));  // [Jacobian | residual]
  for (std::size_t row = 0; row < m; ++row) {
    const int field = fields[row];
    system[row][m] = state.fields[field] - inside[field][0] - half_cell * state(data[field]);
    system[row][row] = 1;
  }
  for (std::size_t column = 0; column < m; ++column) {
    Point nudged = state;
    const Value nudge = 1e-7 * max(abs(state.fields[fields[column]]), abs(system[column][m]));
    nudged.fields[fields[column]] += nudge;
    for (std::size_t row = 0; row < m; ++row) {
      const formula::Expr g = data[fields[row]];
      if (!problem.graph.depends_on(g, fields[column])) continue;
      system[row][column] -= where(nudge > 0, half_cell * (nudged(g) - state(g)) / nudge, 0);
    }
  }
  eliminate(system);
  for (std::size_t row = 0; row < m; ++row) state.fields[fields[row]] -= system[row][m];
}

}  // namespace

Point state_on_side(const Problem& problem, Side side, const std::vector<Inside>& inside,
                    const Point& place) {
  const std::vector<Boundary>& boundaries = problem.boundaries[side.number()];
  // Waves that another field's data send in carry the outflow fields too.
  const bool outflow_follows = problem.diffusion.empty() && problem.diffusivity.empty() &&
                               problem.has_boundary(side, BoundaryKind::dirichlet);
  Point guess = place.with_fields({});
  for (std::size_t field = 0; field < inside.size(); ++field) {
    const auto& [u0, u1, u2] = inside[field];
    const BoundaryKind kind = boundaries[field].kind;
    const bool extrapolates =
        kind == BoundaryKind::flux || (kind == BoundaryKind::outflow && outflow_follows);
    const Value u = u0 - 0.5 * minmod(u1 - u0, u2 - u1);
    // Laws such as sqrt(u) must not see a sign that the field does not have.
    guess.fields.push_back(extrapolates ? where(u * u0 > 0, u, 0) : u0);
  }

  Point state = guess;
  std::vector<int> robin_fields;
  for (int field = 0; field < problem.field_count(); ++field) {
    const auto& [kind, g] = boundaries[field];
    if (kind == BoundaryKind::dirichlet) state.fields[field] = guess(g);
    if (kind != BoundaryKind::neumann) continue;
    if (problem.uses_fields({&g, 1})) {
      robin_fields.push_back(field);
    } else {
      state.fields[field] += problem.mesh.spacing(side.axis) / 2 * guess(g);
    }
  }
  constexpr int iterations = 4;
  for (int i = 0; i < iterations && !robin_fields.empty(); ++i)
    improve_robin(problem, side, robin_fields, inside, state);
  return state;
}

BoundaryState::BoundaryState(const Problem& problem, Side side) : values_(problem.field_count()) {
  formula::Graph graph = problem.graph;
  int slot = 0;
  const auto input = [&] { return Value(graph, graph.variable(slot++)); };
  const Point place{
      .graph = &graph, .fields = {}, .position = {input(), input(), input()}, .time = input()};
  std::vector<Inside> inside(problem.field_count());
  for (Inside& cells : inside) cells = {input(), input(), input()};
  Formulas outputs;
  for (const Value& value : state_on_side(problem, side, inside, place).fields)
    outputs.push_back(value.in(graph));
  program_ = codegen::Program(graph, outputs, {false, true, true, true});
}

}  // namespace pide
