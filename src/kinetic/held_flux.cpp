#include "kinetic/held_flux.hpp"

#include "formula/derivative.hpp"
#include "kinetic/parabolic_flux.hpp"

namespace pide {
namespace {

using formula::Expr;

Value slope_by_read(formula::Graph& graph, const Value& value, const Value& read) {
  const Expr whole = value.in(graph);
  const formula::Access access = graph[read.in(graph)].access;
  return {graph, formula::derivatives_by_read(graph, {&whole, 1}, access).front()};
}

// The assignments are seen from a cell next to their face, which is `reach` half cells from the
// next value. A change of p in that cell stands for one of its gradient.
void hold(Symbols& symbols, Assignments& assignments, int axis, int face, int reach) {
  const Problem& problem = symbols.problem;
  formula::Graph& graph = symbols.graph;
  const auto flux_of = [&](int field) -> Expr& {
    const int component = symbols.model.g() * problem.field_count() + field;
    return std::ranges::find(
               assignments, component,
               [](const codegen::Assignment& assignment) { return assignment.target.component; })
        ->value;
  };
  const Point cell = symbols.cell(Array::state, Parameters::time);
  std::vector<Value> corrections(problem.field_count());
  for (const int own : problem.elliptic_fields()) {
    const auto kept = [&](int k) {
      return symbols.read(Array::held, 0, HeldLayout(problem).flux(own, axis) + k).at(axis, face);
    };
    const Value held = kept(0) + symbols.parameter(Parameters::since_solve) * kept(1);
    const Value now(graph, flux_of(own));
    Value slope = slope_by_read(graph, now, symbols.u(own));
    if (!problem.diffusion.empty()) {
      slope +=
          (face == 0 ? -2.0 : 2.0) / reach * slopes_at(cell, problem.diffusion)(own, own) *
          (face_conductivity(symbols, axis, own) * symbols.metric(axis, Metric::inverse_distance))
              .at(axis, face);
    }
    const Value change = where(abs(slope) > 0, (held - now) / slope, 0);
    for (int other = 0; other < problem.field_count(); ++other) {
      if (!problem.is_elliptic(other))
        corrections[other] +=
            slope_by_read(graph, {graph, flux_of(other)}, symbols.u(own)) * change;
    }
    flux_of(own) = held.in(graph);
  }
  for (int field = 0; field < problem.field_count(); ++field)
    flux_of(field) = (Value(graph, flux_of(field)) + corrections[field]).in(graph);
}

}  // namespace

void hold_fluxes(Symbols& symbols, Pass& faces) {
  const int axis = faces.faces_across.value();
  if (symbols.problem.parabolic_flux[axis].empty()) return;
  hold(symbols, faces.cells, axis, 0, 2);
  for (auto& [side, rules] : faces.rules) hold(symbols, rules, axis, side.upper ? 1 : 0, 1);
}

}  // namespace pide
