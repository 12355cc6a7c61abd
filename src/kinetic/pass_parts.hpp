// What the passes of the limit scheme and those of an update are both made of.
#pragma once

#include "kinetic/boundary_rules.hpp"
#include "kinetic/passes.hpp"

namespace pide {

/// Calls fill(rules of a side, field, its assignments) for each side and field.
template <class Fill>
void add_rules(Symbols& symbols, Pass& pass, Array state, Parameters::Slot time, const Fill& fill) {
  for (const Side side : symbols.problem.sides()) {
    if (pass.faces_across && pass.faces_across != side.axis) continue;
    const BoundaryRules rules(symbols, side, state, time, pass.faces_across.has_value());
    Assignments assignments;
    for (int field = 0; field < symbols.problem.field_count(); ++field)
      fill(rules, field, assignments);
    if (!assignments.empty()) pass.rules.emplace_back(side, std::move(assignments));
  }
}

/// The budget wants it on the sides.
[[nodiscard]] bool needs_total_flux(const Problem& problem, int axis);

/// A pass for the faces across each axis. Their part u is the total flux.
[[nodiscard]] std::vector<Pass> face_passes(const Problem& problem);

void impose_fluxes(Symbols& symbols, Pass& faces);

/// Adds a value to a pass, and returns what reads it back.
Value stored(Symbols& symbols, Pass& pass, int part, int field, const Value& value);

/// Stores a part of a field's balance on some faces, for the pass `reader`.
[[nodiscard]] Value stored_for_budget(Symbols& symbols, Pass& faces, int part, int field,
                                      const Value& value, Pass& reader);

/// The divergence along an axis of `flux` and of that which G makes.
[[nodiscard]] Value total_divergence(Symbols& symbols, Pass& faces, int field, const Value& flux,
                                     Pass& reader);

[[nodiscard]] Value source_of(Symbols& symbols, Pass& faces, int field, Pass& reader);

[[nodiscard]] std::vector<Pass> in_order(std::vector<Pass> before, const std::vector<Pass>& faces,
                                         const std::vector<Pass>& after);

}  // namespace pide
