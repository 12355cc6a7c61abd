#include "kinetic/face_flux.hpp"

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

}  // namespace

Formulas face_flux(Symbols& symbols, const std::vector<Pass>& passes, const FacePlace& place) {
  const auto [axis, below, above] = place;
  Formulas flux;
  for (int field = 0; field < symbols.problem.field_count(); ++field) {
    Value total = symbols.read(along(Array::x_faces, axis), Model::u, field);
    if (!symbols.problem.parabolic_flux[axis].empty())
      total += symbols.read(along(Array::x_faces, axis), symbols.model.g(), field);
    flux.push_back(total.in(symbols.graph));
  }
  for (const Pass& pass : std::views::reverse(passes)) {
    for (const auto& [side, rules] : pass.rules) {
      flux = substituted(symbols.graph, flux, rules, side.axis,
                         side.upper ? above[side.axis] - 1 : -below[side.axis]);
    }
    flux = substituted(symbols.graph, flux, pass.cells);
  }
  return flux;
}

}  // namespace pide
