#include "kinetic/pass_parts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "kinetic/gradient_source.hpp"
#include "kinetic/parabolic_flux.hpp"
#include "kinetic/scheme.hpp"

namespace pide {

bool needs_total_flux(const Problem& problem, int axis) {
  return !problem.mesh.periodic[axis] || problem.mesh.uneven[axis] || problem.is_cut() ||
         !problem.parabolic_flux[axis].empty();
}

std::vector<Pass> face_passes(const Problem& problem) {
  std::vector<Pass> passes;
  passes.reserve(problem.mesh.dimension);
  for (int axis = 0; axis < problem.mesh.dimension; ++axis)
    passes.push_back(
        {fmt::format("{}_faces", axis_names[axis]), along(Array::x_faces, axis), axis});
  return passes;
}

void impose_fluxes(Symbols& symbols, Pass& faces) {
  add_rules(symbols, faces, Array::state, Parameters::time,
            [](const BoundaryRules& rules, int field, Assignments& to) {
              rules.impose_flux(field, {}, to);
            });
}

Value stored(Symbols& symbols, Pass& pass, int part, int field, const Value& value) {
  pass.cells.push_back(symbols.write(pass.target, part, field, value));
  return symbols.read(pass.target, part, field);
}

Value stored_for_budget(Symbols& symbols, Pass& faces, int part, int field, const Value& value,
                        Pass& reader) {
  const Value read = stored(symbols, faces, part, field, value);
  const auto axis = part == symbols.model.source() ? std::nullopt : faces.faces_across;
  if (!axis || !symbols.problem.mesh.periodic[*axis])
    reader.budget_terms.push_back({field, faces.cells.back().target, axis});
  return read;
}

Value total_divergence(Symbols& symbols, Pass& faces, int field, const Value& flux, Pass& reader) {
  const int axis = faces.faces_across.value();
  // Registers that lie outside a shape are skipped, unless the branch would cost more.
  const bool is_costly =
      !symbols.problem.flux[axis].empty() || symbols.problem.has_parabolic_flux();
  const auto if_whole = [&](const Value& own) {
    const Value is_whole = symbols.passage(axis, field) > Passage::cut;
    return is_costly ? guarded(is_whole, own, 0) : where(is_whole, own, 0);
  };
  Value total = stored_for_budget(symbols, faces, Model::u, field, if_whole(flux), reader);
  if (!symbols.problem.parabolic_flux[axis].empty())
    total += stored_for_budget(
        symbols, faces, symbols.model.g(), field,
        if_whole(parabolic_flux(symbols, axis, field) + GradientSource(symbols, axis).flux(field)),
        reader);
  return Scheme(symbols, field).divergence(total, axis);
}

Value source_of(Symbols& symbols, Pass& faces, int field, Pass& reader) {
  const Value source = symbols.source(field);
  if (source.is_zero()) return source;
  return stored_for_budget(symbols, faces, symbols.model.source(), field, source, reader);
}

std::vector<Pass> in_order(std::vector<Pass> before, const std::vector<Pass>& faces,
                           const std::vector<Pass>& after) {
  before.insert(before.end(), faces.begin(), faces.end());
  before.insert(before.end(), after.begin(), after.end());
  before.erase(std::remove_if(before.begin() + 1, before.end(),
                              [](const Pass& pass) { return pass.cells.empty(); }),
               before.end());
  return before;
}

}  // namespace pide
