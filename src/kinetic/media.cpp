#include "kinetic/media.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "kinetic/stencils.hpp"
#include "problem/evaluator.hpp"

namespace pide {
namespace {

using formula::Expr;
using formula::Op;
using Terms = std::vector<Media::Term>;

constexpr std::size_t most_terms = 8;

// Two sums of which both have a field are not multiplied out: (u − bed)² would lose its digits.
std::optional<Terms> combined(formula::Graph& graph, Op op, const Terms& a, const Terms& b,
                              bool both_have_fields) {
  Terms terms;
  const auto add = [&](Expr medium, Expr shape) {
    const auto like = std::ranges::find(terms, medium, &Media::Term::medium);
    like == terms.end() ? terms.push_back({medium, shape})
                        : void(like->shape = graph.apply(Op::add, like->shape, shape));
  };
  if (op == Op::negate || op == Op::add || op == Op::subtract) {
    if (op != Op::negate) terms = a;
    for (const auto& term : b)
      add(term.medium, op == Op::add ? term.shape : graph.apply(Op::negate, term.shape));
  } else if ((op == Op::multiply && !(both_have_fields && a.size() > 1 && b.size() > 1)) ||
             (op == Op::divide && b.size() == 1)) {
    for (const auto& left : a) {
      for (const auto& right : b)
        add(graph.apply(op, left.medium, right.medium), graph.apply(op, left.shape, right.shape));
    }
  }
  return terms.empty() || terms.size() > most_terms ? std::nullopt : std::optional(terms);
}

// Factors of time alone go to the shape, so that the medium can be tabulated.
Terms expanded(Problem& problem, Expr flux) {
  struct Part {
    bool has_field = false;
    bool has_position = false;
    bool has_time = false;
    Terms terms;
  };
  formula::Graph& graph = problem.graph;
  const Expr one = graph.constant(1);
  std::map<Expr, Part> parts;
  for (const Expr expr : graph.reachable({&flux, 1})) {
    const formula::Node node = graph[expr];
    Part& part = parts[expr];
    if (node.kind == formula::Node::Kind::variable) {
      part.has_field = node.slot < problem.field_count();
      part.has_time = node.slot == problem.time_slot();
      part.has_position = !part.has_field && !part.has_time;
    }
    for (const Expr operand : node.operands) {
      part.has_field |= parts[operand].has_field;
      part.has_position |= parts[operand].has_position;
      part.has_time |= parts[operand].has_time;
    }
    part.terms = {part.has_position && !part.has_field ? Media::Term{expr, one}
                                                       : Media::Term{one, expr}};
    if (!part.has_position || !(part.has_field || part.has_time) ||
        node.kind != formula::Node::Kind::operation)
      continue;
    const Part& a = parts[node.operands.front()];
    const Part& b = parts[node.operands.back()];
    part.terms =
        combined(graph, node.op, a.terms, b.terms, a.has_field && b.has_field).value_or(part.terms);
  }
  return parts[flux].terms;
}

// No correction reads past a side. It fades in over a fixed share of the axis, which leaves an
// error of second order there.
double fade(const Mesh& mesh, int axis, int face) {
  if (mesh.periodic[axis]) return 1;
  const int cells = mesh.cells[axis];
  const double s = std::clamp((std::min(face, cells - face) - 2) / (cells / 8.0), 0.0, 1.0);
  return s * s * (3 - 2 * s);
}

// The inverse of the mean over a cell's width, to sixth order. For values on faces it is a function
// of their differences, and for others the difference of that function. So it commutes with
// differences, and applied along all axes it leaves a flow divergence-free.
void sharpen(const Mesh& mesh, std::vector<double>& values, const Box& box, int axis,
             bool on_faces) {
  const std::vector<double> means = values;
  const std::ptrdiff_t stride = box.stride(axis);
  box.along(axis, box.lo[axis] + 2, box.hi[axis] - 2)
      .for_each_run(1, [&](const Index& cell, int /*n*/) {
        const double* mean = &means[box.offset(cell)];
        for (const int up : {0, 1}) {
          const double weight = fade(mesh, axis, cell[axis] + (on_faces ? 0 : up));
          const double first = mean[up * stride] - mean[(up - 1) * stride];
          const double third = mean[(up + 1) * stride] - mean[(up - 2) * stride] - 3 * first;
          if (weight > 0)
            values[box.offset(cell)] += (1 - 2 * up) * weight * (first / 24 - 3 * third / 640);
        }
      });
}

}  // namespace

Media::Media(const Problem& problem, int first_component)
    : problem_(problem), end_component_(first_component) {
  const int dimension = problem.mesh.dimension;
  is_of_high_order_ = problem.mesh.is_uniform();
  for (const Formulas& flux : problem.flux) {
    for (int axis = 0; axis < dimension; ++axis)
      is_of_high_order_ &= !problem.jumps_along(flux, axis);
  }
  for (int axis = 0; axis < dimension; ++axis) {
    terms_[axis].resize(problem.field_count());
    jumps_[axis].resize(problem.field_count());
    for (int field = 0; const Expr flux : problem.flux[axis]) {
      const bool jumps = jumps_[axis][field] = problem.jumps_along({&flux, 1}, axis);
      if (problem.graph.constant_value(flux) != 0.0) terms_[axis][field] = expanded(problem_, flux);
      for (Term& term : terms_[axis][field++]) {
        if (!problem_.uses_position({&term.medium, 1})) continue;
        const bool moves = problem_.uses({&term.medium, 1}, problem.time_slot());
        is_of_high_order_ &= !moves || problem.sides().empty();
        for (int along = 0; along < dimension && is_of_high_order_; ++along)
          is_of_high_order_ = is_resolved(problem_, term.medium, along);
        if (moves) continue;
        const auto known = std::ranges::find_if(tables_, [&](const Table& table) {
          return table.medium == term.medium && table.axis == axis && table.jumps == jumps;
        });
        term.component = known != tables_.end() ? known->component : end_component_;
        if (known != tables_.end()) continue;
        tables_.push_back({term.medium, axis, jumps, end_component_});
        end_component_ += jumps || is_of_high_order_ ? 2 : 1;
      }
    }
  }
}

void Media::tabulate(const Box& cells, const Box& layout, std::span<double> values) const {
  const Mesh& mesh = problem_.mesh;
  for (const Table& table : tables_) {
    const Box faces = cells.along(table.axis, cells.lo[table.axis], cells.hi[table.axis] + 1);
    const Box box = is_of_high_order_ ? mesh.padded(faces, 2) : faces;
    FaceMeans means(problem_, table.medium, table.axis);
    for (int side = 0; side < (table.jumps ? 2 : 1); ++side) {
      std::vector<double> found = means.over(box, table.jumps ? 1 - 2 * side : 0);
      for (int axis = 0; is_of_high_order_ && axis < mesh.dimension; ++axis)
        sharpen(mesh, found, box, axis, axis == table.axis);
      faces.for_each_row([&](const Index& first) {
        std::copy_n(&found[box.offset(first)], faces.extent(0),
                    &values[(table.component + side) * layout.size() + layout.offset(first)]);
      });
    }
    if (is_of_high_order_)
      tabulate_centres(table, cells, layout, values.subspan((table.component + 1) * layout.size()));
  }
}

// Beyond a side it has the edge cell's value.
void Media::tabulate_centres(const Table& table, const Box& cells, const Box& layout,
                             std::span<double> values) const {
  pide::tabulate(problem_, {table.medium}, cells, 0, values, layout);
  for (const Side side : problem_.sides()) {
    if (side.axis != table.axis) continue;
    side.layer(cells, problem_.mesh.cells).for_each_run(1, [&](const Index& edge, int /*n*/) {
      for (int m = 1; m <= stencil_reach; ++m)
        values[layout.offset(moved(edge, side.axis, -m * side.inward()))] =
            values[layout.offset(edge)];
    });
  }
}

}  // namespace pide
