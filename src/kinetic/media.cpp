#include "kinetic/media.hpp"

#include <algorithm>
#include <cmath>

#include "kinetic/stencils.hpp"
#include "problem/evaluator.hpp"

namespace pide {
namespace {

using formula::Expr;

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

// The field of a bed then stands for the depth.
Problem without_offset(Problem problem) {
  if (!problem.bed || !problem.uses_position({&problem.bed->offset, 1})) return problem;
  const Expr zero = problem.graph.constant(0);
  for (Formulas& flux : problem.flux) {
    flux = problem.graph.rewrite(problem.graph, flux, [&](Expr part) {
      return part == problem.bed->offset ? std::optional(zero) : std::nullopt;
    });
  }
  return problem;
}

}  // namespace

Media::Media(const Problem& stated, int first_component)
    : problem_(without_offset(stated)), end_component_(first_component) {
  const Problem& problem = problem_;
  const int dimension = problem.mesh.dimension;
  is_of_high_order_ = problem.mesh.is_uniform() && !problem.is_cut();
  for (const Formulas& flux : problem.flux) {
    for (int axis = 0; axis < dimension; ++axis)
      is_of_high_order_ &= !problem.jumps_along(flux, axis);
  }
  for (int axis = 0; axis < dimension; ++axis) {
    terms_[axis].resize(problem.field_count());
    jumps_[axis].resize(problem.field_count());
    for (int field = 0; const Expr flux : problem.flux[axis]) {
      const bool jumps = jumps_[axis][field] = problem.jumps_along({&flux, 1}, axis);
      for (const Factors& factors : expanded(problem_, flux, Expansion::of_arithmetic)) {
        if (problem.graph.constant_value(flux) != 0.0) terms_[axis][field].push_back({factors});
      }
      for (Term& term : terms_[axis][field++]) {
        if (!problem_.uses_position({&term.medium, 1})) continue;
        const bool moves = problem_.uses({&term.medium, 1}, problem.time_slot());
        is_of_high_order_ &= !moves || problem.sides().empty();
        for (int along = 0; along < dimension && is_of_high_order_; ++along)
          is_of_high_order_ = is_resolved(problem_, term.medium, along);
        if (moves) {
          term.on_broken_faces = mean_on_broken_faces(problem_, term.medium, axis);
          continue;
        }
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
