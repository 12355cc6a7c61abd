#include "kinetic/media.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "formula/derivative.hpp"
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

// The inverse of the mean over a cell's width, to sixth order. It commutes with differences, so
// applied along all axes it leaves a flow divergence-free.
void sharpen(std::vector<double>& values, const Box& box, int axis) {
  const std::vector<double> means = values;
  const std::ptrdiff_t stride = box.stride(axis);
  box.along(axis, box.lo[axis] + 2, box.hi[axis] - 2)
      .for_each_run(1, [&](const Index& cell, int /*n*/) {
        const double* mean = &means[box.offset(cell)];
        const double near = (mean[-stride] - *mean) + (mean[stride] - *mean);
        const double far = (mean[-2 * stride] - *mean) + (mean[2 * stride] - *mean);
        values[box.offset(cell)] = *mean - near / 24 + 3 * (far - 4 * near) / 640;
      });
}

// A rule for the mean across a cell, if the formula varies there. It reaches round-off on waves of
// a few cells, but in 3D, where that would take long.
std::vector<std::pair<double, double>> rule_for(const Problem& problem, Expr formula, int along) {
  if (!problem.graph.depends_on(formula, problem.position_slot(along))) return {{0, 1}};
  const int panels = problem.mesh.dimension == 3 ? 1 : 3;
  std::vector<std::pair<double, double>> rule;
  for (int panel = 0; panel < panels; ++panel) {
    for (const auto& [place, weight] : gauss_points)
      rule.emplace_back((panel + 0.5 + place) / panels - 0.5, weight / panels);
  }
  return rule;
}

}  // namespace

double off_face(const Mesh& mesh, int axis) {
  return std::max(1e-8 * mesh.spacing(axis),
                  2e-15 * Interval{mesh.lower[axis], mesh.upper[axis]}.magnitude());
}

Media::Media(const Problem& problem, int first_component)
    : problem_(problem), end_component_(first_component) {
  const int dimension = problem.mesh.dimension;
  is_of_high_order_ = problem.sides().empty() && problem.mesh.is_uniform();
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
        if (!problem_.uses_position({&term.medium, 1}) ||
            problem_.uses({&term.medium, 1}, problem.time_slot()))
          continue;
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

std::vector<double> Media::means(const Table& table, const Box& faces, int shift) const {
  const Mesh& mesh = problem_.mesh;
  std::array<std::vector<std::pair<double, double>>, max_dimension> rules;
  for (int along = 0; along < max_dimension; ++along)
    rules[along] = rule_for(problem_, table.medium, along);
  rules[table.axis] = {{shift == 0 ? -0.5 : 0.5, 1}};
  const double inward = table.jumps ? (2 * shift + 1) * off_face(mesh, table.axis) : 0;
  const auto coordinate = [&](int along, int index, double place) {
    const int cell = along == table.axis ? index + shift : index;
    return mesh.centre(along, cell) + place * mesh.width(along, cell) +
           (along == table.axis ? inward : 0);
  };
  const int power =
      table.axis == 0 ? 0 : static_cast<int>(mesh.geometry);  // Of the radius, in the area.

  Evaluator medium(problem_, {&table.medium, 1});
  std::vector<double> sums(faces.size());
  std::vector<double> x(codegen::padded_row);
  std::vector<double> areas(max_row);
  std::vector<double> total_areas(max_row);
  faces.for_each_run(max_row, [&](const Index& first, int n) {
    double* sum = &sums[faces.offset(first)];
    std::ranges::fill(total_areas, 0);
    for (const auto& [p, x_weight] : rules[0]) {
      for (int i = 0; i < n; ++i) {
        x[i] = coordinate(0, first[0] + i, p);
        total_areas[i] += areas[i] = power == 0 ? x_weight : x_weight * std::pow(x[i], power);
      }
      for (const auto& [q, y_weight] : rules[1]) {
        for (const auto& [r, z_weight] : rules[2]) {
          medium.run({}, {x.data(), coordinate(1, first[1], q), coordinate(2, first[2], r)}, n);
          for (int i = 0; i < n; ++i) sum[i] += areas[i] * y_weight * z_weight * medium[0][i];
        }
      }
    }
    for (int i = 0; i < n; ++i) sum[i] /= total_areas[i];
  });
  return sums;
}

void Media::tabulate(const Box& cells, const Box& layout, std::span<double> values) const {
  const Mesh& mesh = problem_.mesh;
  for (const Table& table : tables_) {
    const Box faces = cells.along(table.axis, cells.lo[table.axis], cells.hi[table.axis] + 1);
    const Box box = is_of_high_order_ ? mesh.padded(faces, 2) : faces;
    for (int side = 0; side < (table.jumps ? 2 : 1); ++side) {
      std::vector<double> found = means(table, box, -side);
      for (int axis = 0; is_of_high_order_ && axis < mesh.dimension; ++axis)
        sharpen(found, box, axis);
      faces.for_each_row([&](const Index& first) {
        std::copy_n(&found[box.offset(first)], faces.extent(0),
                    &values[(table.component + side) * layout.size() + layout.offset(first)]);
      });
    }
    if (is_of_high_order_)
      pide::tabulate(problem_, {table.medium}, cells, 0,
                     values.subspan((table.component + 1) * layout.size()), layout);
  }
}

}  // namespace pide
