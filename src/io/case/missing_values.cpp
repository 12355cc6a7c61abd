#include "io/case/missing_values.hpp"

#include <algorithm>

#include "geometry/cuts.hpp"
#include "geometry/means.hpp"

namespace pide {
namespace {

// Those whose values count wherever a field lives. What observes no field is taken on all shapes.
Formulas formulas_of(const Problem& problem, int field) {
  Formulas all;
  const auto add = [&](const Formulas& term) {
    if (!term.empty()) all.push_back(term[field]);
  };
  for (const Formulas* term : {&problem.storage, &problem.source, &problem.gradient_source,
                               &problem.initial, &problem.exact})
    add(*term);
  for (const auto* terms : {&problem.flux, &problem.parabolic_flux, &problem.conductivity})
    std::ranges::for_each(*terms, add);
  for (const Condition& condition : problem.conditions()) {
    if (condition.field == field)
      all.insert(all.end(), {condition.data, condition.where.value_or(condition.data)});
  }
  for (const auto* family : {&problem.probes, &problem.integrals, &problem.derived}) {
    for (const Observable& own : *family) {
      const std::span formula(&own.formula, 1);
      if (problem.observes_field(formula, field) ||
          !(problem.uses_fields(formula) || problem.uses_slopes(formula)))
        all.push_back(own.formula);
    }
  }
  return all;
}

// Whether a tile has a part in the patch that is inside; `means` is null for a box.
bool reaches(const Problem& problem, const Extent& tile, const Box& patch, int field,
             Means* means) {
  const Mesh& mesh = problem.mesh;
  Box cells;
  for (int axis = 0; axis < mesh.dimension; ++axis)
    cells =
        cells.along(axis, mesh.cell_at(axis, tile[axis].lo), mesh.cell_at(axis, tile[axis].hi) + 1);
  cells = intersection(cells, patch);
  for (std::ptrdiff_t k = 0; k < cells.size(); ++k) {
    if (means == nullptr) return true;
    if (!problem.cuts->shapes().of(field).has(cells.cell(k))) continue;
    Extent part = extent_of(mesh, box_of(cells.cell(k)));
    for (int axis = 0; axis < mesh.dimension; ++axis)
      part[axis] = intersection(part[axis], tile[axis]);
    if (means->over(means->cubature().inset(part)).fraction > 1e-6) return true;
  }
  return false;
}

bool uses_array(const Problem& problem, std::span<const formula::Expr> formulas,
                const DataArray& array) {
  return std::ranges::any_of(problem.graph.reachable(formulas), [&](formula::Expr part) {
    return problem.graph[part].function.get() == &array;
  });
}

}  // namespace

std::optional<DataArray::Gap> first_needed_gap(const Problem& problem, const DataArray& array,
                                               const Box& patch) {
  const std::vector<DataArray::Gap> gaps = array.gaps();
  for (int field = 0; field < problem.field_count() && !gaps.empty(); ++field) {
    std::optional<Means> means;
    if (problem.has_edge && !uses_array(problem, formulas_of(problem, field), array)) continue;
    if (problem.has_edge) means.emplace(problem, problem.inside[field], problem.inside[field]);
    for (const DataArray::Gap& gap : gaps) {
      Extent tile{};
      for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
        const auto [lo, hi] = array.along(axis).tile(gap.tile[axis]);
        tile[axis] = {lo + array.margin(axis), hi - array.margin(axis)};
      }
      if (reaches(problem, tile, patch, field, means ? &*means : nullptr)) return gap;
    }
  }
  return {};
}

}  // namespace pide
