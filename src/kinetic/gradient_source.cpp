#include "kinetic/gradient_source.hpp"

#include <algorithm>

#include "formula/derivative.hpp"
#include "geometry/cuts.hpp"
#include "kinetic/cut_observables.hpp"
#include "kinetic/parabolic_flux.hpp"
#include "kinetic/trouble.hpp"

namespace pide {
namespace {

// Of the third difference to the sum of the first. A wave of 14 cells just reaches it.
constexpr Interval rough_ramp{0.07, 0.14};

// Of the cell Péclet number. Up to 2, diffusion alone keeps a centred scheme monotone.
constexpr Interval unresolved_ramp{1, 2};

// Of the greater variance of the speeds on the two sides of a face, which in water is the depth.
constexpr double wet_above = 0.05;
constexpr double wetter_on_path = 1 / wet_above;

bool is_linear_in_gradients(const Problem& problem, int field) {
  return problem.graph.is_affine(problem.gradient_source[field], problem.gradient_slot(0, 0),
                                 max_dimension * problem.field_count());
}

Value slope_by_gradient(const Point& point, const Problem& problem, int row, int column, int axis) {
  return point(formula::derivative(*point.graph, problem.gradient_source[row],
                                   problem.gradient_slot(column, axis)));
}

Value on_face(Symbols& symbols, int field, int axis, int upper) {
  return symbols.read(along(Array::x_faces, axis), symbols.model.central(), field).at(axis, upper);
}

// The irreducible ones of A and H together, along some axes.
std::vector<Block> blocks_along(const Problem& problem, const Direction& normal) {
  if (problem.gradient_source.empty()) return {};
  Problem linked = problem;
  formula::Graph& graph = linked.graph;
  Formulas links(problem.field_count(), graph.constant(0));
  for (int axis = 0; axis < max_dimension; ++axis) {
    for (int row = 0; row < problem.field_count() && !normal[axis].is_zero(); ++row) {
      const auto link = [&](formula::Expr part) {
        links[row] = graph.apply(formula::Op::max, links[row], part);
      };
      if (!problem.flux[axis].empty()) link(problem.flux[axis][row]);
      for (int column = 0; column < problem.field_count(); ++column) {
        if (graph.depends_on(problem.gradient_source[row], problem.gradient_slot(column, axis)))
          link(graph.variable(column));
      }
    }
  }
  return irreducible_blocks(linked, links);
}

Speeds speeds_along(const Problem& problem, const Direction& normal, const Point& point,
                    const Block& block, bool has_gradients) {
  return {{&block, 1}, [&](int row, int column) {
            Value sum;
            for (int axis = 0; axis < max_dimension; ++axis) {
              if (normal[axis].is_zero()) continue;
              sum += normal[axis] *
                     (slopes_at(point, problem.flux[axis])(row, column) -
                      (has_gradients ? slope_by_gradient(point, problem, row, column, axis) : 0));
            }
            return sum;
          }};
}

Value added_speed(const Problem& problem, const Direction& normal, std::span<const Point> states,
                  const Block& block) {
  Value most;
  for (const Point& point : states) {
    const Value all = speeds_along(problem, normal, point, block, true).magnitude();
    const Value of_flux = speeds_along(problem, normal, point, block, false).magnitude();
    if (!all.is(of_flux)) most = greater(all - of_flux, most);
  }
  return most.is_zero() ? most : frozen(where(most < 1e100, most, 0));
}

}  // namespace

Direction direction_of(int axis) {
  Direction normal;
  normal[axis] = 1;
  return normal;
}

std::vector<Value> added_speeds(const Problem& problem, const Direction& normal,
                                std::span<const Point> states) {
  std::vector<Value> speeds(problem.field_count());
  for (const Block& block : blocks_along(problem, normal)) {
    for (const int field : block) speeds[field] = added_speed(problem, normal, states, block);
  }
  return speeds;
}

Value own_diffusivity(const Problem& problem, const Point& point, int field, int axis) {
  return slopes_at(point, problem.diffusion)(field, field) +
         point(formula::derivative(*point.graph, problem.parabolic_flux[axis][field],
                                   problem.gradient_slot(field, axis)));
}

Value gain_by_steps(const Problem& problem, int field, const Point& point, const Direction& normal,
                    std::span<const Value> steps, const Value& per_length) {
  Point steep = point;
  for (int k = 0; k < problem.field_count() * max_dimension; ++k)
    steep.gradients[k] += per_length * steps[k / max_dimension] * normal[k % max_dimension];
  return (steep(problem.gradient_source, field) - point(problem.gradient_source, field)) /
         per_length;
}

GradientSource::GradientSource(Symbols& symbols, int axis)
    : symbols_(symbols),
      problem_(symbols.problem),
      axis_(axis),
      blocks_(blocks_along(problem_, direction_of(axis))) {}

bool GradientSource::needs(int field) const {
  return problem_.uses(problem_.inertia, problem_.gradient_slot(field, axis_)) ||
         (problem_.uses_gradients(problem_.gradient_source, axis_) &&
          problem_.observes_field(problem_.gradient_source, field));
}

// Those of upwind3 where the field is smooth, and else of a limited slope. A Hamiltonian makes
// kinks, which only minmod takes for rough.
GradientSource::Traces GradientSource::traces(int field, const BoundaryRules* rules) const {
  if (rules != nullptr) {
    const int side = rules->side().number();
    const Inside& cells = rules->inside()[field];
    const Value& given = rules->on_side().fields[field];
    const Value inner = extrapolate(cells, -0.5);
    const int parity = problem_.parities[side][field];
    const BoundaryKind kind = problem_.boundaries[side][field].kind;
    if (problem_.diffuses(field, axis_)) {
      if (kind != BoundaryKind::dirichlet) return {given, 0};
      // Where waves leave, that value may hold only in a layer that is thinner than a cell.
      const Point edge = states(rules).back();
      const Value kappa =
          problem_.has_conductivity() ? edge(problem_.conductivity[axis_], field) : 1;
      const Value peclet = rules->side().width(problem_.mesh) *
                           speed_of(block_of(blocks_, field), rules) /
                           abs(kappa * own_diffusivity(problem_, edge, field, axis_));
      const Value step = frozen(ramp(peclet, unresolved_ramp)) * (inner - given);
      return {given + 0.5 * step, rules->side().inward() * step};
    }
    if (kind == BoundaryKind::flux) return {cells[0], 0};
    Value outer = parity != 0 ? parity * inner : given;
    if (kind == BoundaryKind::outflow && block_of(blocks_, field).size() == 1) {
      const Value inward_speed =
          -rules->side().inward() *
          slope_by_gradient(states(rules).back(), problem_, field, field, axis_);
      outer = where(inward_speed < 0, inner, cells[0]);
    }
    return {0.5 * (inner + outer), rules->side().inward() * (inner - outer)};
  }
  const Line u = line_of(symbols_.u(field), axis_);
  const Value below = u(-1) - u(-2);
  const Value across = u(0) - u(-1);
  const Value above = u(1) - u(0);
  const Value third = below - 2 * across + above;
  const Value floor = 1e-7 * symbols_.parameter(Parameters::scale(field));
  const Value rough =
      frozen(ramp(abs(third) / (abs(below) + abs(across) + abs(above) + floor), rough_ramp));
  const auto half_rise = [&](const Value& beside, double weight_of_smooth) {
    const Value smooth = weight_of_smooth * (beside + 2 * across);
    const Value limited = is_linear_in_gradients(problem_, field) ? half_slope(beside, across)
                                                                  : 0.5 * minmod(beside, across);
    return smooth + rough * (limited - smooth);
  };
  const Value left = u(-1) + half_rise(below, 1. / 6);
  const Value right = u(0) - half_rise(above, 1. / 6);
  return at_shore(field, left, right);
}

// Where the waves of a block have no spread, it is dry, and gives nothing. A level that is higher
// there is a wall to the wet side, as under hydrostatic reconstruction.
GradientSource::Traces GradientSource::at_shore(int field, const Value& left,
                                                const Value& right) const {
  const Block& block = block_of(blocks_, field);
  const auto is_linear = [&](int own) { return is_linear_in_gradients(problem_, own); };
  if (block.size() == 1 || !std::ranges::all_of(block, is_linear))
    return {0.5 * (left + right), right - left};
  const Point cell = symbols_.cell(Array::state, Parameters::time);
  const Value above =
      greater(speeds_along(problem_, direction_of(axis_), cell, block, true).variance.value(), 0);
  const Value below = above.at(axis_, -1);
  const bool is_level =
      problem_.uses(problem_.gradient_source, problem_.gradient_slot(field, axis_));
  const Value giving = is_level ? where(left < right, above, below) : lesser(below, above);
  const Value wet = wet_above * greater(below, above) + 1e-300;
  const Value jump = frozen(where(giving < wet, giving / wet, 1)) * (right - left);
  return {
      is_level ? where(left < right, left + 0.5 * jump, right - 0.5 * jump) : 0.5 * (left + right),
      jump};
}

// The cells on either side, each with the slope beyond it, and the state between them.
std::vector<Point> GradientSource::states(const BoundaryRules* rules) const {
  const Point cell = symbols_.cell(Array::state, Parameters::time);
  const Value per_length = symbols_.metric(axis_, Metric::inverse_distance);
  std::vector<Point> found(3, rules != nullptr ? rules->on_side() : symbols_.face(axis_, 0));
  for (int k = 0; Point & point : found) {
    point.gradients.clear();
    point.fields.clear();
    for (int field = 0; const Value& u : cell.fields) {
      Value below = u.at(axis_, -1);
      Value slope = (per_length * (u - below)).at(axis_, k - 1);
      Value middle = 0.5 * (below + u);
      if (rules != nullptr) {
        const Side side = rules->side();
        below = rules->on_side().fields[field];
        const Value rise = k == 2 ? u.at(axis_, side.inward()) - u : 2 * (u - below);
        slope = side.inward() / side.width(problem_.mesh) * rise;
        middle = u;
      }
      point.fields.push_back(below + 0.5 * k * (u - below));
      for (int along = 0; along < max_dimension; ++along) {
        point.gradients.push_back(along == axis_ ? slope
                                  : problem_.reads_across(axis_, along)
                                      ? centred_slope(symbols_, middle, along)
                                      : 0);
      }
      ++field;
    }
    ++k;
  }
  return found;
}

Value GradientSource::speed_of(const Block& block, const BoundaryRules* rules) const {
  return added_speed(problem_, direction_of(axis_), states(rules), block);
}

Value GradientSource::central_value(int field, const BoundaryRules* rules) const {
  return traces(field, rules).mean;
}

Value GradientSource::flux(int field, const BoundaryRules* rules) const {
  if (blocks_.empty()) return 0;
  return -0.5 * speed_of(block_of(blocks_, field), rules) * traces(field, rules).jump;
}

Value GradientSource::speed(const BoundaryRules* rules) const {
  Value most;
  for (const Block& block : blocks_) most = greater(speed_of(block, rules), most);
  return most;
}

Point with_central_gradients(Symbols& symbols) {
  Point cell = symbols.cell(Array::state, Parameters::time);
  for (int k = 0; k < symbols.problem.field_count() * max_dimension; ++k) {
    const auto [field, axis] = std::div(k, max_dimension);
    cell.gradients.push_back(symbols.metric(axis, Metric::inverse_width) *
                             (on_face(symbols, field, axis, 1) - on_face(symbols, field, axis, 0)));
  }
  return cell;
}

// A product b(u) u_x has the mean of b on the straight path between the two faces (Parés). If that
// is the derivative of a flux, it is conserved as that flux would be.
Value gradient_source(Symbols& symbols, int field) {
  const Problem& problem = symbols.problem;
  const int fields = problem.field_count();
  const Point cell = with_central_gradients(symbols);
  Value sum = cell(problem.gradient_source[field]);
  for (int k = 0; k < fields * max_dimension && is_linear_in_gradients(problem, field); ++k) {
    const auto [column, axis] = std::div(k, max_dimension);
    const Value in_cell = slope_by_gradient(cell, problem, field, column, axis);
    for (const auto& [place, weight] : {std::pair{0.0, 1. / 6}, {0.5, 2. / 3}, {1.0, 1. / 6}}) {
      Point point = cell;
      for (int own = 0; own < fields; ++own)
        point.fields[own] =
            (1 - place) * on_face(symbols, own, axis, 0) + place * on_face(symbols, own, axis, 1);
      const Value on_path = slope_by_gradient(point, problem, field, column, axis);
      if (on_path.is(in_cell)) continue;
      // A dry cell must feel no pressure, though the path may lead into water.
      const Value most = wetter_on_path * abs(in_cell);
      sum += weight *
             (column == field ? on_path - in_cell : clamp(on_path - in_cell, -most, most)) *
             cell.gradients[k];
    }
  }
  if (!problem.is_cut()) return sum;
  const Value is_inner = symbols.read(Array::coefficients, 0, symbols.coefficients().inner());
  return where(is_inner * symbols.passage(0, field), sum, 0);
}

Point with_centred_slopes(Symbols& symbols) {
  Point cell = symbols.cell(Array::state, Parameters::time);
  for (const Value& u : cell.fields) {
    for (int axis = 0; axis < max_dimension; ++axis)
      cell.gradients.push_back(
          axis < symbols.problem.mesh.dimension ? centred_slope(symbols, u, axis) : 0);
  }
  return cell;
}

CutFluxes gradient_source_near_edges(Symbols& symbols) {
  const Problem& problem = symbols.problem;
  const Mesh& mesh = problem.mesh;
  const Cuts& cuts = *problem.cuts;
  std::vector<Index> cells;
  std::vector<Transfer> transfers;
  mesh.clipped(mesh.padded(cuts.patch(), tie_reach)).for_each_cell([&](const Index& cell) {
    if (cuts.is_inner(cell)) return;
    for (int field = 0; field < problem.field_count(); ++field) {
      const double volume = cuts.shapes().of(field).fraction(cell) * mesh.volume(cell);
      if (volume > 0)
        transfers.push_back(
            {static_cast<int>(cells.size()), field, cell, field, volume, Transfer::source});
    }
    cells.push_back(cell);
  });
  return {observed_in_cells(symbols, problem.gradient_source, cells), std::move(transfers)};
}

}  // namespace pide
