#include "geometry/cuts.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "geometry/interpolation.hpp"
#include "geometry/wells.hpp"

namespace pide {
namespace {

// The normal runs through the smaller cell's node, so that its own value alone drains it.
CutFace cut_face(const Shape& shape, const Index& cell, int axis) {
  const Mesh& mesh = shape.mesh();
  const auto [fraction, centre] = shape.aperture(cell, {axis, false});
  const std::array cells{moved(cell, axis, -1), cell};
  const int small = shape.fraction(cells[0]) < shape.fraction(cells[1]) ? 0 : 1;
  double area = fraction * mesh.area(axis, mesh.image(axis, cell[axis]));
  for (int other = 0; other < mesh.dimension; ++other)
    area *= other == axis ? 1 : mesh.measure(other, cell[other]);
  CutFace face{cell, area, centre, {}, {}, shape.distance(cell, axis)};
  // Along a thin channel, the gradient points from one node to the next.
  const Position way = plus(shape.node(cells[1]), -1, shape.node(cells[0], cells[1]));
  const bool is_thin = shape.is_thin(cells[0]) || shape.is_thin(cells[1]);
  if (is_thin) face.distance = std::max(dot(way, way) / face.distance, face.distance);
  for (const int k : {0, 1}) {
    Position& place = face.places[k] = shape.node(cells[small]);
    place[axis] = shape.node(cells[k])[axis];
    face.ends[k] = is_thin ? Functional{{cells[k], 1}} : value_at(shape, cells[k], place);
  }
  return face;
}

void require_presence(const Problem& problem, const Shapes& shapes, const Box& patch) {
  Problem own = problem;
  std::vector<Formulas*> terms = own.terms();
  std::ranges::replace(terms, &own.source, &own.storage);
  for (int field = 0; field < problem.field_count(); ++field) {
    for (int other = 0; other < problem.field_count(); ++other) {
      const auto uses_other = [&](const Formulas* term) {
        bool uses = !term->empty() && problem.graph.depends_on((*term)[field], other);
        for (int axis = 0; axis < max_dimension && !term->empty(); ++axis)
          uses |= problem.graph.depends_on((*term)[field], problem.gradient_slot(other, axis));
        return uses;
      };
      if (shapes.numbers[field] == shapes.numbers[other] || std::ranges::none_of(terms, uses_other))
        continue;
      patch.for_each_cell([&](const Index& cell) {
        if (shapes.of(field).has(cell) && !shapes.of(other).has(cell))
          refuse("-inside: the flux or storage of {} depends on {}, which is absent in {}",
                 problem.fields[field], problem.fields[other], describe_cell(problem.mesh, cell));
      });
    }
  }
}

}  // namespace

Cuts::Cuts(Problem& problem, const Box& patch) : patch_(patch) {
  const Mesh& mesh = problem.mesh;
  for (int field = 0; field < problem.field_count(); ++field) {
    const auto first = problem.is_cut() ? std::ranges::find(problem.inside, problem.inside[field]) -
                                              problem.inside.begin()
                                        : 0;
    shapes_.numbers.push_back(first < field ? shapes_.numbers[first]
                                            : static_cast<int>(shapes_.all.size()));
    if (first == field)
      shapes_.all.emplace_back(
          problem, problem.is_cut() ? std::optional(problem.inside[field]) : std::nullopt, patch);
  }
  require_presence(problem, shapes_, patch);
  const Box cells = mesh.clipped(mesh.padded(patch, tie_reach));
  for (const Shape& shape : shapes_.all) {
    faces_.emplace_back();
    for (int axis = 0; axis < mesh.dimension && problem.is_cut(); ++axis) {
      cells.along(axis, cells.lo[axis], cells.hi[axis] + 1).for_each_cell([&](const Index& cell) {
        const Index below = moved(cell, axis, -1);
        if (shape.has(cell) && !(shape.is_regular(cell) && shape.is_regular(below)) &&
            shape.is_open(cell, {axis, false}))
          faces_.back()[axis].push_back(cut_face(shape, cell, axis));
      });
    }
  }
  if (problem.is_cut()) contacts_ = contacts_on_facets(problem, shapes_, cells);
  std::ranges::move(contacts_at_points(problem, shapes_, mesh.clipped(mesh.padded(cells, 1))),
                    std::back_inserter(contacts_));
  for (Condition& condition : problem.local_conditions) condition.is_met = false;
  for (const Contact& contact : contacts_) {
    for (const Contact::Side& side : contact.sides) {
      if (side.condition >= 0) problem.local_conditions[side.condition].is_met = true;
    }
  }
}

void Cuts::require_probes_inside(const Problem& problem) const {
  for (const Observable& probe : problem.probes) {
    if (probe.inflow) continue;
    const Spot spot = locate(problem.mesh, probe.place);
    bool is_inside = !patch_.contains(spot.first) || (!problem.uses_fields({&probe.formula, 1}) &&
                                                      !problem.uses_slopes({&probe.formula, 1}));
    for (int field = 0; field < problem.field_count(); ++field)
      is_inside = is_inside || (problem.observes_field({&probe.formula, 1}, field) &&
                                spot_in(shapes_.of(field), spot));
    if (!is_inside)
      refuse("-probe_{}: {} lies outside the shape", probe.name,
             describe_place(problem.mesh, probe.place));
  }
}

bool Cuts::is_inner(const Index& cell) const {
  return std::ranges::all_of(shapes_.all, [&](const Shape& shape) {
    bool is_inner = shape.is_regular(cell);
    for (int axis = 0; axis < shape.mesh().dimension; ++axis)
      is_inner = is_inner && shape.is_regular(moved(cell, axis, -1)) &&
                 shape.is_regular(moved(cell, axis, 1));
    return is_inner || !shape.has(cell);
  });
}

}  // namespace pide
