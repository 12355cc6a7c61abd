#include "kinetic/cut_observables.hpp"

#include <algorithm>

#include "geometry/cuts.hpp"
#include "geometry/interpolation.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

/// Where a site takes the values of a shape: nowhere if it is outside.
using Locate = std::function<std::optional<Spot>(const Shape& shape, int site)>;

// The fluxes are those of the equation, with the gradients that fit the nodes around.
Sites observed(Symbols& symbols, const Formulas& formulas, std::size_t count, bool is_probe,
               const std::function<Position(int)>& place, const Locate& locate) {
  const Problem& problem = symbols.problem;
  const Mesh& mesh = problem.mesh;
  SiteWriter sites(symbols, count);
  Point point = sites.place(place);
  for (int field = 0; field < problem.field_count(); ++field) {
    const Shape& shape = problem.cuts->shapes().of(field);
    point.fields[field] = sites.gathered(field, [&](int site) {
      const std::optional<Spot> spot = locate(shape, site);
      return spot ? value_at(shape, spot->first, spot->second) : Functional{};
    });
    for (int axis = 0; axis < max_dimension; ++axis) {
      point.gradients.push_back(
          axis >= mesh.dimension ? 0 : sites.gathered(field, [&, axis](int site) {
            const std::optional<Spot> spot = locate(shape, site);
            Position way{};
            way[axis] = 1;
            if (!spot) return Functional{};
            return is_probe ? rise_at(shape, spot->first, spot->second, way)
                            : rise_along(shape, spot->first, way);
          }));
    }
  }
  for (int field = 0; field < problem.field_count(); ++field) {
    const Shape& shape = problem.cuts->shapes().of(field);
    Point own = point;
    own.position =
        sites
            .place([&](int site) {
              const std::optional<Spot> spot = locate(shape, site);
              return spot ? plus(middle_of(extent_of(mesh, box_of(spot->first))), 1, spot->second)
                          : place(site);
            })
            .position;
    for (int axis = 0; axis < max_dimension; ++axis) {
      Value parabolic = own(problem.parabolic_flux[axis], field);
      for (int other = 0; other < problem.field_count(); ++other)
        parabolic += slopes_at(own, problem.diffusion)(field, other) *
                     own.gradients[other * max_dimension + axis];
      const Value kappa =
          problem.conductivity[axis].empty() ? 1 : own(problem.conductivity[axis], field);
      point.gradients.push_back(problem.capacity_unit(field) *
                                (own(problem.flux[axis], field) - kappa * parabolic));
    }
  }
  std::vector<Value> values;
  for (const formula::Expr formula : formulas) values.push_back(point(formula));
  return sites.with_outputs(values);
}

}  // namespace

Sites observed_in_cells(Symbols& symbols, const Formulas& formulas, std::span<const Index> cells) {
  const Mesh& mesh = symbols.problem.mesh;
  return observed(
      symbols, formulas, cells.size(), false,
      [&](int site) { return middle_of(extent_of(mesh, box_of(cells[site]))); },
      [&](const Shape& shape, int site) {
        return shape.has(cells[site]) ? std::optional(Spot{cells[site], shape.node(cells[site])})
                                      : std::nullopt;
      });
}

bool is_clear_of_edges(const Problem& problem, const Observable& probe) {
  const Box around =
      problem.mesh.padded(box_of(locate(problem.mesh, probe.place).first), stencil_reach);
  bool is_clear = true;
  for (int field = 0; field < problem.field_count() && problem.is_cut(); ++field) {
    if (!problem.observes_field({&probe.formula, 1}, field)) continue;
    around.for_each_cell([&](const Index& cell) {
      is_clear = is_clear && problem.cuts->shapes().of(field).fraction(cell) == 1;
    });
  }
  return is_clear;
}

Sites observed_at(Symbols& symbols, const Observable& probe) {
  const Spot spot = locate(symbols.problem.mesh, probe.place);
  return observed(
      symbols, {probe.formula}, 1, true, [&](int /*site*/) { return probe.place; },
      [&](const Shape& shape, int /*site*/) { return spot_in(shape, spot); });
}

}  // namespace pide
