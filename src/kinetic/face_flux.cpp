#include "kinetic/face_flux.hpp"

#include <optional>
#include <ranges>

namespace pide {
namespace {

using formula::Access;
using formula::Expr;

// Replaces what `formulas` read of the assignments' targets by their values. `cell` is the one
// along the axis for which they are made; without it they are made for all.
Formulas substituted(formula::Graph& graph, const Formulas& formulas,
                     const Assignments& assignments, int axis, std::optional<int> cell) {
  return graph.rewrite(graph, formulas, [&](Expr expr) -> std::optional<Expr> {
    if (graph[expr].kind != formula::Node::Kind::read) return {};
    const Access read = graph[expr].access;
    for (const auto& [target, value] : assignments) {
      const int shift = read.shift[axis] - target.shift[axis];
      if (target.array == read.array && target.component == read.component &&
          shift == cell.value_or(shift))
        return graph.shifted(value, axis, shift);
    }
    return expr;
  });
}

}  // namespace

Formulas face_flux(Symbols& symbols, const std::vector<Pass>& passes, const FacePlace& place) {
  const auto [axis, below, above] = place;
  Formulas flux;
  for (int field = 0; field < symbols.problem.field_count(); ++field)
    flux.push_back(symbols.read(along(Array::x_faces, axis), Model::u, field).in(symbols.graph));
  for (const Pass& pass : std::views::reverse(passes)) {
    for (const auto& [side, rules] : pass.rules) {
      if (side.axis == axis)
        flux = substituted(symbols.graph, flux, rules, axis, side.upper ? above - 1 : -below);
    }
    flux = substituted(symbols.graph, flux, pass.cells, axis, {});
  }
  return flux;
}

}  // namespace pide
