#include "io/case/shapes.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "control/sealed_parts.hpp"
#include "geometry/cuts.hpp"
#include "geometry/meter.hpp"
#include "grid/collective.hpp"
#include "grid/halo.hpp"
#include "grid/reduction.hpp"

namespace pide {
namespace {

void join_over_ranks(Reduction& reduction, Problem& problem) {
  std::vector<double> maxima;
  maxima.reserve(problem.local_conditions.size() + problem.point_sources.size());
  for (const Condition& condition : problem.local_conditions)
    maxima.push_back(condition.is_met ? 1 : 0);
  for (const PointSource& source : problem.point_sources) maxima.push_back(source.conductance);
  reduction(maxima);
  auto next = maxima.begin();
  for (Condition& condition : problem.local_conditions) condition.is_met = *next++ > 0;
  for (PointSource& source : problem.point_sources) source.conductance = *next++;
}

void require_inflows(Reduction& reduction, const Problem& problem) {
  for (const Observable& probe : problem.probes) {
    if (!probe.inflow || !probe.inflow->where) continue;
    Meter meter(problem, probe.inflow);
    const int field = probe.inflow->field;
    const auto counts = [&](const Contact& contact) {
      return contact.sides[field].condition >= 0 &&
             meter.counts(field, contact.boundary, contact.inner_place());
    };
    std::array is_met{std::ranges::any_of(problem.cuts->contacts(), counts) ? 1.0 : 0.0};
    reduction(is_met);
    if (is_met[0] == 0)
      refuse("-probe_{}: on this grid its 'where' is true nowhere {}, so it would measure nothing",
             probe.name,
             probe.inflow->boundary == edge_number ? "on the edge" : "at the point source");
  }
}

void review_shape(const Grid& grid, const Problem& problem, int field, Reduction& reduction,
                  Settings& settings) {
  const Shape& shape = problem.cuts->shapes().of(field);
  const auto first = [&](const std::function<bool(const Index&)>& holds) {
    return first_cell(grid.mesh(), grid.patch(), std::ref(reduction), holds);
  };
  const std::string name =
      problem.cuts->shapes().all.size() > 1 ? "the shape of " + problem.fields[field] : "the shape";
  if (!first([&](const Index& cell) { return shape.has(cell); }))
    refuse("{}: {} is empty, since this is true nowhere in -domain",
           settings.description.inside.value().origin, name);
  const auto warn_of = [&](const char* what, const char* effect,
                           const std::function<bool(const CutCell&)>& holds) {
    const auto cell = first(
        [&](const Index& own) { return shape.cut(own) != nullptr && holds(*shape.cut(own)); });
    if (!cell) return;
    settings.warnings.push_back(fmt::format(
        "{} has {} near {}; {}", name, what,
        describe_place(grid.mesh(), middle_of(extent_of(grid.mesh(), box_of(*cell)))), effect));
  };
  warn_of("a wall that is thinner than a cell",
          "it is moved to the nearest faces, so refine the grid, or give it as a -conductivity",
          [](const CutCell& cut) { return cut.is_split; });
  warn_of("a hole that is smaller than a cell",
          "the field around it is not resolved, so refine the grid, or for a well use "
          "-point_source_NAME with a radius",
          [](const CutCell& cut) { return cut.has_speck && !cut.is_split; });
  warn_of("a neck or tip that is thinner than a cell",
          "it conducts, but stores too much, so refine the grid if that matters",
          [](const CutCell& cut) { return cut.is_thin; });
}

void warn_of_idle_conditions(const Problem& problem, Settings& settings) {
  const Description& description = settings.description;
  const auto is_any_met = [&](int first, int end) {
    return std::ranges::any_of(problem.conditions(), [&](const Condition& own) {
      return first <= own.boundary && own.boundary < end;
    });
  };
  const bool has_sides = std::ranges::any_of(description.boundaries, &Description::Text::has_value);
  if (problem.has_edge && !is_any_met(edge_number, edge_number + 1)) {
    settings.warnings.push_back(fmt::format(
        "{}: the shape has no edge within -domain, so only the conditions on the sides hold; "
        "a level set needs its comparison, as in \"x^2 + y^2 < 1\"",
        description.inside.value().origin));
  } else if (has_sides && !description.edge && !is_any_met(0, edge_number) &&
             !problem.sides().empty()) {
    settings.warnings.emplace_back(
        "the shape touches no side, so -bc has no effect, and its edge is a wall; for that give "
        "-bc_edge");
  }
}

}  // namespace

void cut_grid(const Grid& grid, Problem& problem, Settings& settings) {
  if (!problem.has_sites()) return;
  std::shared_ptr<Cuts> cuts;
  together(grid.comm(),
           [&] { problem.cuts = cuts = std::make_shared<Cuts>(problem, grid.patch()); });
  Reduction reduction(grid.comm());
  join_over_ranks(reduction, problem);
  if (!problem.has_edge) return require_inflows(reduction, problem);
  Halo halo(grid, {.width = 1}, 1);
  const Exchange exchange = std::bind_front(&Halo::exchange, &halo);
  for (int shape = 0; shape < std::ssize(cuts->shapes().all); ++shape) {
    const int field = cuts->shapes().first_field(shape);
    review_shape(grid, problem, field, reduction, settings);
    cuts->parts.push_back(parts_of(problem, field, exchange, std::ref(reduction)));
    problem.has_parts = problem.has_parts || cuts->parts.back().count != 1;
  }
  warn_of_idle_conditions(problem, settings);
  require_inflows(reduction, problem);
  together(grid.comm(), [&] { cuts->require_probes_inside(problem); });
  review_sealed_parts(problem, settings.time.steady, exchange, std::ref(reduction));
}

void fill_outside(const Layout& layout, const Problem& problem, std::span<double> fields) {
  Reduction reduction(layout.comm);
  const Box& patch = layout.patch;
  for (int field = 0; field < problem.field_count() && problem.has_edge; ++field) {
    const Shape& shape = problem.cuts->shapes().of(field);
    double* values = &fields[field * patch.size()];
    const Index first = first_cell(layout.mesh, patch, std::ref(reduction), [&](const Index& cell) {
                          return shape.has(cell);
                        }).value();
    std::array value{patch.contains(first) ? values[patch.offset(first)] : -infinity};
    reduction(value);
    patch.for_each_cell([&](const Index& cell) {
      if (!shape.has(cell)) values[patch.offset(cell)] = value[0];
    });
  }
}

}  // namespace pide
