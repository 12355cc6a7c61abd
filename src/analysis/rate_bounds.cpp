#include "analysis/rate_bounds.hpp"

#include <algorithm>
#include <cmath>

namespace pide {
namespace {

// A source that jumps with its field, as a sink that stops at 0, looks ever stiffer as the range
// closes on the jump. It can only chatter there, so this part of its scale is resolution enough.
constexpr double jump_width = 3.5e-5;

// The frequency of the shortest wave, over speed/h, with the widest stencil.
constexpr double highest_frequency = 2.6;

// A speed of a sign that no state shows would cost a kinetic component.
Interval speeds_in(const Bound& slope) {
  const double doubt = 1e-6 * slope.attained.magnitude();
  return {.lo = slope.outer.lo < -doubt ? slope.outer.lo : 0,
          .hi = slope.outer.hi > doubt ? slope.outer.hi : 0};
}

// Whether a law sees a field through the resistance of half a cell, or of the way to a well.
bool is_restrained(const Problem& problem, const Condition& law, int field) {
  if (law.is_at_point()) return law.field == field && !problem.has_parabolic_flux();
  const bool is_across = problem.is_cut() && problem.inside[field] != problem.inside[law.field];
  return (law.field == field || is_across) &&
         problem.diffuses(field, law.side().value_or(Side{}).axis);
}

// What a law's flux, or its rate, is spread over.
double per_volume(const Problem& problem, const Condition& law) {
  const Mesh& mesh = problem.mesh;
  // It sees an extrapolated value, which weighs the edge cell by 3/2.
  if (const auto side = law.side()) return 1.5 * mesh.area_per_volume(side->axis, side->upper);
  Index cell{};
  double sum = 0;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    sum += 1.5 / mesh.spacing(axis);
    if (law.is_at_point()) cell[axis] = mesh.cell_at(axis, problem.point_source(law).place[axis]);
  }
  return law.is_at_point() ? 1 / mesh.volume(cell) : sum;
}

}  // namespace

RateBounds::RateBounds(const Problem& problem) : problem_(problem) {
  const std::vector<Term> terms = terms_of(problem, false);
  const formula::Graph& graph = problem.graph;
  for (int field = 0; field < problem.field_count(); ++field) {
    for (const auto& [kind, axis, formulas] : terms)
      diagonals_.push_back({kind, axis, field, {problem, formulas[field], field}});
    if (problem.has_storage() && !(problem.is_elliptic(field) && problem.splits()))
      capacities_.emplace_back(problem, field);
    for (const Condition& law : problem.conditions()) {
      if (law.kind == BoundaryKind::flux && graph.depends_on(law.data, field))
        laws_.push_back({law, {problem, law.data, field}, is_restrained(problem, law, field)});
    }
    for (int other = 0; other < std::ssize(problem.diffusion) && !problem.source.empty(); ++other) {
      const formula::Expr source = problem.source[field];
      const formula::Expr diffusion = problem.diffusion[other];
      if (other != field && graph.depends_on(source, other) && graph.depends_on(diffusion, field))
        waves_.push_back({{problem, source, other},
                          {problem, diffusion, field},
                          !problem.diffuses(field, 0) && !problem.diffuses(other, 0)});
    }
  }
}

Interval RateBounds::capacity_over(const Ranges& ranges, double price) {
  if (capacities_.empty() || (asked_.first == ranges && asked_.second == price)) return capacity_;
  asked_ = {ranges, price};
  capacity_ = {};
  const Region region = region_of(problem_, problem_.evaluated_ranges(ranges), {0, 0});
  for (CapacityBounds& own : capacities_) capacity_.include(own.over(region, price));
  return capacity_;
}

Rates RateBounds::over(const Ranges& ranges, const Interval& times, std::span<const double> scales,
                       double price, const Ranges& wider) {
  const Ranges seen = problem_.evaluated_ranges(ranges);
  const Region region = region_of(problem_, seen, times);
  Rates rates;
  rates.capacity = capacity_over(wider.empty() ? ranges : wider, price);
  for (auto& [kind, axis, field, slope] : diagonals_) {
    const bool chatters = kind == Term::Kind::source && !scales.empty();
    const Bound& found = slope.over(region, chatters ? jump_width * scales[field] : 0, price);
    if (found.outer.empty()) continue;
    if (kind == Term::Kind::flux) {
      rates.speed[axis].include(speeds_in(found));
    } else if (kind == Term::Kind::diffusion) {
      // Only a slope that is attained can show the problem to be ill-posed.
      rates.diffusivity.include({.lo = found.attained.lo, .hi = found.outer.hi});
    } else {
      rates.reaction = std::max(rates.reaction, found.outer.magnitude());
      rates.growth = std::max(rates.growth, found.attained.hi);
    }
  }
  const auto magnitude = [](const Bound& found) {
    return found.outer.empty() ? 0 : found.outer.magnitude();
  };
  const Mesh& mesh = problem_.mesh;
  for (auto& [law, slope, is_restrained] : laws_) {
    const Bound& found = slope.over(region_of(problem_, seen, times, law.side()), 0, price);
    // Half a cell's diffusion is among the other rates.
    const double passes = law.is_at_point() ? problem_.point_source(law).conductance *
                                                  std::max(rates.max_diffusivity(), 1e-300)
                                            : 0;
    const double speed = is_restrained
                             ? std::max(found.outer.hi, std::min(magnitude(found), passes))
                             : magnitude(found);
    rates.boundary = std::max(rates.boundary, speed * per_volume(problem_, law));
  }
  for (auto& [source, diffusion, is_undamped] : waves_) {
    const double speed =
        std::sqrt(magnitude(source.over(region)) * magnitude(diffusion.over(region)));
    if (is_undamped && speed > 0) rates.dispersion = 1;
    for (int axis = 0; axis < mesh.dimension; ++axis)
      rates.reaction += highest_frequency * speed / mesh.spacing(axis);
  }
  return rates;
}

}  // namespace pide
