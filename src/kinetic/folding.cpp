#include "kinetic/folding.hpp"

#include <algorithm>
#include <optional>
#include <ranges>

namespace pide {
namespace {

using formula::Access;
using formula::Expr;

// Replaces what `formulas` read of the assignments' targets by their values. They are made for all
// cells, or for those at one index of an axis.
Formulas substituted(formula::Graph& graph, const Formulas& formulas,
                     const Assignments& assignments, int axis = 0, std::optional<int> cell = {}) {
  return graph.rewrite(graph, formulas, [&](Expr expr) -> std::optional<Expr> {
    if (graph[expr].kind != formula::Node::Kind::read) return {};
    const Access read = graph[expr].access;
    for (const auto& [target, value] : assignments) {
      if (target.array != read.array || target.component != read.component ||
          (cell && read.shift[axis] - target.shift[axis] != cell))
        continue;
      Expr moved = value;
      for (int along = 0; along < max_dimension; ++along)
        moved = graph.shifted(moved, along, read.shift[along] - target.shift[along]);
      return moved;
    }
    return expr;
  });
}

// Into single layers along an axis, but for the stretch from `first` up to `end`.
std::vector<Box> split(const std::vector<Box>& boxes, int axis, int first, int end) {
  std::vector<Box> layers;
  for (const Box& box : boxes) {
    for (int from = box.lo[axis]; from < box.hi[axis]; from = layers.back().hi[axis])
      layers.push_back(
          box.along(axis, from, from < first ? from + 1 : std::clamp(end, from + 1, box.hi[axis])));
  }
  return layers;
}

}  // namespace

Value total_flux(Symbols& symbols, int axis, int field) {
  const auto part = [&](int which) {
    return symbols.read(along(Array::x_faces, axis), which, field);
  };
  return part(Model::u) +
         (symbols.problem.parabolic_flux[axis].empty() ? 0 : part(symbols.model.g()));
}

Formulas folded(Symbols& symbols, const std::vector<Pass>& passes, Formulas formulas,
                const Index& cell) {
  for (const Pass& pass : std::views::reverse(passes)) {
    for (const auto& [side, rules] : pass.rules) {
      formulas = substituted(symbols.graph, formulas, rules, side.axis,
                             side.edge(symbols.problem.mesh.cells) - cell[side.axis]);
    }
    formulas = substituted(symbols.graph, formulas, pass.cells);
  }
  return formulas;
}

std::vector<Box> layers_of(const Problem& problem, const Box& box, int axis, int below, int above) {
  const Mesh& mesh = problem.mesh;
  std::vector<Box> layers{box};
  for (int along = 0; along < mesh.dimension; ++along) {
    if (mesh.periodic[along]) continue;
    if (along == axis) {
      layers = split(layers, along, below, mesh.cells[along] - above);
    } else if (problem.reads_across(axis, along)) {
      layers = split(layers, along, 1, mesh.cells[along] - 1);
    }
  }
  return layers;
}

std::vector<Box> layers_of_cells(const Problem& problem, const Box& box) {
  const Mesh& mesh = problem.mesh;
  const int reach = problem.inertia.empty() && !problem.bed ? 2 : stencil_reach;
  std::vector<Box> layers{box};
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (!mesh.periodic[axis]) layers = split(layers, axis, reach, mesh.cells[axis] - reach);
  }
  return layers;
}

}  // namespace pide
