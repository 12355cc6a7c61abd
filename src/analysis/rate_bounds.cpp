#include "analysis/rate_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "problem/boundary_state.hpp"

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

}  // namespace

RateBounds::RateBounds(const Problem& problem) : problem_(problem) {
  const std::vector<Term> terms = terms_of(problem, false);
  const formula::Graph& graph = problem.graph;
  for (int field = 0; field < problem.field_count(); ++field) {
    for (const auto& [kind, axis, formulas] : terms)
      diagonals_.push_back({kind, axis, field, {problem, formulas[field], field}});
    if (problem.has_storage() && !(problem.is_elliptic(field) && problem.splits()))
      capacities_.emplace_back(problem, field);
    for (const Side side : problem.sides()) {
      for (int owner = 0; const auto& [kind, g] : problem.boundaries[side.number()]) {
        const bool is_own = owner++ == field;
        if (kind == BoundaryKind::flux && graph.depends_on(g, field))
          laws_.push_back({side,
                           {problem, g, field},
                           is_own && is_balanced(problem, side, field, Balanced::where_laws_ask)});
      }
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

Rates RateBounds::over(const Ranges& ranges, const Interval& times, std::span<const double> scales,
                       double price) {
  const Ranges seen = problem_.evaluated_ranges(ranges);
  const Region region = region_of(problem_, seen, times);
  Rates rates;
  for (CapacityBounds& capacity : capacities_) rates.capacity.include(capacity.over(region, price));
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
  for (auto& [side, slope, is_balanced] : laws_) {
    const Bound& found = slope.over(region_of(problem_, seen, times, side), 0, price);
    // The law sees an extrapolated value, which weighs the edge cell by 3/2. One that a balance
    // restrains is no faster than the half cell's diffusion.
    const double speed = 1.5 * (is_balanced ? std::max(found.outer.hi, 0.0) : magnitude(found));
    rates.boundary = std::max(rates.boundary, speed * mesh.area_per_volume(side.axis, side.upper));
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
