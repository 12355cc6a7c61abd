#include "geometry/on_grid.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/separation.hpp"
#include "geometry/cell_means.hpp"
#include "geometry/conductances.hpp"
#include "geometry/cuts.hpp"
#include "problem/point.hpp"
#include "problem/storage.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Op;

/// What a shape has in the cell at a place. A search sees the centre of a whole cell, since it
/// keeps to the shape by itself, and no rank knows all of that.
class OfShape final : public formula::Function {
 public:
  enum What { node_x, node_y, node_z, presence, fraction };

  OfShape(std::shared_ptr<const Cuts> cuts, int field, What what)
      : cuts_(std::move(cuts)), shape_(cuts_->shapes().of(field)), what_(what) {}

  [[nodiscard]] static Expr call(Problem& problem, int field, What what) {
    Formulas position;
    for (int axis = 0; axis < problem.mesh.dimension; ++axis)
      position.push_back(problem.graph.variable(problem.position_slot(axis)));
    return problem.graph.call(std::make_shared<OfShape>(problem.cuts, field, what), position);
  }

  // Most rows are those of cells.
  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override {
    const auto n = static_cast<int>(result.size());
    Index cell = cell_at(arguments, 0);
    const bool is_row = moved(cell, 0, n - 1) == cell_at(arguments, n - 1);
    if (is_row && what_ >= presence && shape_.box().contains(cell) &&
        shape_.box().contains(moved(cell, 0, n - 1))) {
      const double least = what_ == presence ? 0 : infinity;
      std::transform(shape_.fractions(cell), shape_.fractions(cell) + n, result.begin(),
                     [=](double share) { return share > least ? 1 : share; });
      return;
    }
    for (int i = 0; i < n; ++i, ++cell[0]) {
      if (!is_row) cell = cell_at(arguments, i);
      const double share = shape_.fraction(cell);
      if (what_ >= presence) {
        result[i] = what_ == presence && share > 0 ? 1 : share;
      } else {
        result[i] = arguments[what_][i] + (share > 0 && share < 1 ? shape_.node(cell)[what_] : 0);
      }
    }
  }
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override {
    return {what_ < presence ? arguments[what_] : Interval{1, 1}};
  }
  [[nodiscard]] Expr derivative(formula::Graph& graph, std::span<const Expr> /*arguments*/,
                                int k) const override {
    return graph.constant(k == what_ ? 1 : 0);
  }

 private:
  [[nodiscard]] Index cell_at(std::span<const double* const> arguments, int i) const {
    const Mesh& mesh = shape_.mesh();
    Index cell{};
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      cell[axis] = mesh.cell_at(axis, arguments[axis][i]);
      if (!shape_.box().spans(axis, cell[axis]))
        cell[axis] += cell[axis] < shape_.box().lo[axis] ? mesh.cells[axis] : -mesh.cells[axis];
    }
    return cell;
  }

  std::shared_ptr<const Cuts> cuts_;
  const Shape& shape_;
  What what_;
};

std::optional<Expr> shape_of(const Problem& problem, int field) {
  return problem.has_edge ? std::optional(problem.inside[field]) : std::nullopt;
}

// The mean of Σ g(x, t) f(u) is that of each g. Where position stays within f, as in a soil's
// parameters, that has its mean in turn.
Expr with_means(Problem& problem, Expr formula, const Interval& times, std::optional<Expr> inside,
                std::optional<Side> side = {}) {
  formula::Graph& graph = problem.graph;
  bool has_changed = false;
  const auto mean = [&](Expr part) {
    const Expr found = mean_of(problem, part, times, inside, side);
    has_changed |= found != part;
    return found;
  };
  Value sum;
  for (auto [medium, shape] : expanded(problem, formula, Expansion::of_branches_too)) {
    const Formulas parts = parts_of_position(problem, shape);
    const formula::Graph::Rule replace = [&](Expr part) -> std::optional<Expr> {
      const formula::Node node = graph[part];
      if (std::ranges::count(parts, part) > 0) return mean(part);
      if (node.op != Op::select) return {};
      const Formulas branches = graph.rewrite(graph, std::span(node.operands).last(2), replace);
      return graph.apply(Op::select, node.operands[0], branches[0], branches[1]);
    };
    const Value g(graph, mean(medium));
    const Value term = g * Value(graph, graph.rewrite(graph, {&shape, 1}, replace).front());
    // A branch may have no value where it does not hold.
    const bool has_values = graph.is_affine(shape, 0, problem.time_slot() + 1);
    sum += has_values ? term : where(g, term, 0);
  }
  return has_changed ? sum.in(graph) : formula;
}

Expr within_shape(Problem& problem, Expr formula, int field, Expr otherwise) {
  if (!problem.has_edge || formula == otherwise) return formula;
  return problem.graph.apply(Op::select, OfShape::call(problem, field, OfShape::presence),
                             at_nodes(problem, formula, field), otherwise);
}

std::vector<int> slots_of(const Problem& problem, int field) {
  std::vector<int> slots{field};
  for (int axis = 0; axis < max_dimension; ++axis) {
    slots.push_back(problem.gradient_slot(field, axis));
    slots.push_back(problem.flux_slot(field, axis));
  }
  return slots;
}

// A field for each shape whose fields a formula uses; if it uses none, for each shape.
std::vector<int> shapes_in(const Problem& problem, Expr formula) {
  std::set<int> used;
  std::set<int> all;
  for (int field = 0; const int number : problem.cuts->shapes().numbers) {
    const int first = problem.cuts->shapes().first_field(number);
    all.insert(first);
    if (problem.observes_field({&formula, 1}, field++)) used.insert(first);
  }
  const std::set<int>& found = used.empty() ? all : used;
  return {found.begin(), found.end()};
}

// Where `test` says that a field's shape is not, all its fields count as 0. Where none is, the
// formula has another value.
Expr on_shapes(Problem& problem, Expr formula, Expr otherwise,
               const std::function<Expr(int)>& test) {
  formula::Graph& graph = problem.graph;
  Expr is_any = graph.constant(0);
  for (const int first : shapes_in(problem, formula)) {
    Expr without = formula;
    for (int field = 0; field < problem.field_count(); ++field) {
      for (const int slot : problem.inside[field] == problem.inside[first]
                                ? slots_of(problem, field)
                                : std::vector<int>{})
        without = graph.substitute(without, slot, graph.constant(0));
    }
    const Expr is_there = test(first);
    formula = graph.apply(Op::select, is_there, formula, without);
    is_any = graph.apply(Op::select, is_there, graph.constant(1), is_any);
  }
  return graph.apply(Op::select, is_any, formula, otherwise);
}

Expr integrand_of(Problem& problem, Expr formula, const Interval& times) {
  const Expr zero = problem.graph.constant(0);
  if (!problem.has_edge) return with_means(problem, formula, times, {});
  const std::vector<int> fields = shapes_in(problem, formula);
  if (fields.size() > 1)
    return with_means(
        problem,
        on_shapes(problem, formula, zero, [&](int field) { return problem.inside[field]; }), times,
        {});
  const Expr mean = with_means(problem, formula, times, problem.inside[fields[0]]);
  return problem.graph.apply(Op::multiply, OfShape::call(problem, fields[0], OfShape::fraction),
                             within_shape(problem, mean, fields[0], zero));
}

Expr derived_of(Problem& problem, Expr formula) {
  const Expr none = problem.graph.constant(NAN);
  const std::vector<int> fields = shapes_in(problem, formula);
  if (fields.size() == 1) return within_shape(problem, formula, fields[0], none);
  // A cell that two shapes share shows the one that has more of it.
  formula::Graph& graph = problem.graph;
  const auto share_of = [&](int field) {
    return (1 - 1e-6 * field) * Value(graph, OfShape::call(problem, field, OfShape::fraction));
  };
  Value most;
  for (const int field : fields) most = max(most, share_of(field));
  return on_shapes(problem, formula, none, [&](int field) {
    return where(share_of(field) < clamp(most, 1e-300, 0.5), 0, 1).in(graph);
  });
}

void find_side_conductivities(Problem& problem, Side side) {
  const Expr none = problem.graph.constant(NAN);
  Formulas found(problem.field_count(), none);
  for (int field = 0; field < problem.field_count(); ++field) {
    const auto own = std::make_shared<Conductances>(problem, side.axis, field);
    const Index count = problem.mesh.cells;
    if (!own->may_be_rough(side.layer(problem.mesh.box(), count))) continue;
    found[field] = CellMeans::call(
        problem, none, side, [=](const Box& cells, double /*time*/, const CellMeans::Take& take) {
          for (const Index& cell : own->rough_cells(side.layer(cells, count)))
            take(cell, own->through_half(cell, side.upper));
        });
    problem.side_conductivity[side.number()] = found;
  }
}

}  // namespace

Expr at_nodes(Problem& problem, Expr formula, int field) {
  if (!problem.has_edge) return formula;
  return problem.graph
      .rewrite(problem.graph, {&formula, 1},
               [&](Expr part) -> std::optional<Expr> {
                 for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
                   if (problem.graph[part].is_variable(problem.position_slot(axis)))
                     return OfShape::call(problem, field, static_cast<OfShape::What>(axis));
                 }
                 return {};
               })
      .front();
}

Problem on_grid(Problem problem, const Interval& times) {
  formula::Graph& graph = problem.graph;
  const auto stated = problem.data_in_time();
  for (int field = 0; Expr & source : problem.source) {
    source = within_shape(problem, with_means(problem, source, times, shape_of(problem, field)),
                          field, graph.constant(0));
    ++field;
  }
  for (int field = 0; Expr & stored : problem.storage) {
    const bool is_final =
        problem.capacity.empty() || !problem.uses_fields({&problem.capacity[field], 1});
    if (is_final && problem.uses_position({&stored, 1}))
      stored = within_shape(problem, with_means(problem, stored, times, shape_of(problem, field)),
                            field, graph.variable(field));
    ++field;
  }
  for (const Side side : problem.is_cut() ? std::vector<Side>{} : problem.sides()) {
    for (auto& [kind, data] : problem.boundaries[side.number()]) {
      if (kind != BoundaryKind::dirichlet) data = with_means(problem, data, times, {}, side);
    }
    if (problem.has_conductivity()) find_side_conductivities(problem, side);
  }
  for (Observable& integral : problem.integrals)
    integral.formula = integrand_of(problem, integral.formula, times);
  for (Observable& derived : problem.derived) {
    if (problem.has_edge) derived.formula = derived_of(problem, derived.formula);
  }
  const auto hides_time = [&](const auto& datum) {
    return std::ranges::any_of(graph.reachable({&datum.first, 1}), [&](Expr part) {
      return dynamic_cast<const CellMeans*>(graph[part].function.get()) != nullptr &&
             graph.depends_on(part, problem.time_slot());
    });
  };
  if (problem.coupled.empty() && std::ranges::any_of(problem.data_in_time(), hides_time))
    problem.stated_data_in_time = stated;
  return problem;
}

// It is the stored amount that keeps its integral. A wall within a cell parts its data too.
void tabulate_initial_data(Problem problem, const Box& patch, double time,
                           std::span<double> values) {
  const Interval now{time, time};
  const Expr none = problem.graph.constant(NAN);
  const auto tabulated = [&](Formulas formulas, bool takes_means) {
    for (int field = 0; Expr & formula : formulas) {
      if (takes_means) formula = mean_of(problem, formula, now, shape_of(problem, field));
      formula = within_shape(problem, formula, field++, none);
    }
    std::vector<double> found(values.size());
    tabulate(problem, formulas, patch, time, found);
    return found;
  };
  const std::vector<double> points = tabulated(problem.initial, false);
  std::vector<double> means = tabulated(problem.initial, true);
  const auto is_rough = [&](std::size_t i) { return std::abs(means[i] - points[i]) > 0; };
  if (problem.has_own_storage() && problem.capacity.empty()) {
    Point start = Point::of_variables(problem.graph, problem.field_count());
    std::ranges::transform(problem.initial, start.fields.begin(),
                           [&](Expr u) { return Value(problem.graph, u); });
    Formulas amounts;
    for (const Expr stored : problem.storage) amounts.push_back(start(stored).in(problem.graph));
    const std::vector<double> stored = tabulated(amounts, true);
    const Problem gridded = on_grid(problem, now);
    Storage storage(gridded, patch);
    for (int field = 0; field < problem.field_count(); ++field) {
      if (problem.is_elliptic(field) || problem.has_coupled_storage(field)) continue;
      std::vector<double> fields = means;
      storage.invert(field, &stored[field * patch.size()], fields.data());
      for (std::size_t i = field * patch.size(); std::cmp_less(i, (field + 1) * patch.size());
           ++i) {
        if (is_rough(i) && std::isfinite(fields[i])) means[i] = fields[i];
      }
    }
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto field = static_cast<int>(i / patch.size());
    const CutCell* cut = problem.has_edge && is_rough(i)
                             ? problem.cuts->shapes().of(field).cut(
                                   patch.cell(static_cast<std::ptrdiff_t>(i % patch.size())))
                             : nullptr;
    values[i] = cut != nullptr && cut->is_split ? points[i] : means[i];
  }
}

}  // namespace pide
