#include "problem/range_rates.hpp"

#include <algorithm>
#include <cmath>

namespace pide {
namespace {

// Pieces of a field's range. Secants over them cannot step across a narrow feature, as tangents
// can.
constexpr int fine_pieces = 512;
constexpr int coarse_pieces = 48;  // Where each cell needs a scan of its own.

// Explicit steps follow growth less well than they damp decay.
constexpr double steps_per_growth_time = 4;

}  // namespace

RangeRates::RangeRates(const Problem& problem, const Box& patch)
    : problem_(problem),
      patch_(patch),
      coordinates_(problem.mesh, patch),
      state_(problem.field_count()) {
  for (int field = 0; field < problem.field_count(); ++field) {
    for (const Term& term : terms_of(problem, false))
      add(slopes_, term.formulas[field], field, term, {});
    for (const Side side : problem.sides()) {
      for (const Boundary& boundary : problem.boundaries[side.number()]) {
        const bool matters = problem.graph.depends_on(boundary.data, field);
        if (boundary.kind == BoundaryKind::flux && matters)
          add(slopes_, boundary.data, field, {}, side);
      }
    }
    for (int other = 0; other < std::ssize(problem.diffusion) && !problem.source.empty(); ++other) {
      if (other == field || !problem.graph.depends_on(problem.source[field], other) ||
          !problem.graph.depends_on(problem.diffusion[other], field))
        continue;
      add(waves_, problem.source[field], other, {}, {});
      add(waves_, problem.diffusion[other], field, {}, {});
    }
  }
}

void RangeRates::add(std::vector<Slope>& slopes, formula::Expr formula, int field, const Term& term,
                     std::optional<Side> side) {
  const auto depends_on = [&](int slot) { return problem_.graph.depends_on(formula, slot); };
  Box cells = side ? side->layer(patch_, problem_.mesh.cells) : patch_;
  if (cells.empty()) return;
  for (int axis = 0; axis < max_dimension; ++axis) {
    const bool matters = depends_on(field) && depends_on(problem_.position_slot(axis));
    if (!matters) cells.hi[axis] = cells.lo[axis] + 1;
  }
  std::vector<int> others;
  for (int other = 0; other < problem_.field_count(); ++other) {
    if (other != field && depends_on(other)) others.push_back(other);
  }
  const int pieces = problem_.uses_position({&formula, 1}) ? coarse_pieces : fine_pieces;
  slopes.push_back({.formula = Evaluator(problem_, {&formula, 1}),
                    .field = field,
                    .other_fields = others,
                    .cells = cells,
                    .varies_in_time = depends_on(problem_.time_slot()),
                    .pieces = problem_.graph.is_affine(formula, field, 1) ? 1 : pieces,
                    .side = side,
                    .kind = term.kind,
                    .axis = term.axis});
}

Rates RangeRates::over(const Ranges& ranges, std::span<const double> times) {
  Rates rates;
  for (Slope& slope : slopes_) {
    const Interval found = scan(slope, ranges, times);
    if (found.width() < 0) continue;
    if (slope.side) {
      // The law sees an extrapolated value, which weighs the edge cell by 3/2.
      const double rate = 1.5 * found.magnitude() / problem_.mesh.spacing(slope.side->axis);
      rates.exchange = std::max(rates.exchange, rate);
    } else if (slope.kind == Term::Kind::flux) {
      rates.speed[slope.axis].include(found);
    } else if (slope.kind == Term::Kind::diffusion) {
      rates.diffusivity.include(found);
    } else {
      rates.reaction = std::max({rates.reaction, -found.lo, steps_per_growth_time * found.hi});
    }
  }
  for (std::size_t i = 0; i < waves_.size(); i += 2) {
    const double speed = std::sqrt(scan(waves_[i], ranges, times).magnitude() *
                                   scan(waves_[i + 1], ranges, times).magnitude());
    for (int axis = 0; axis < problem_.mesh.dimension && std::isfinite(speed); ++axis) {
      rates.reaction += speed / problem_.mesh.spacing(axis);
    }
  }
  return rates;
}

Interval RangeRates::scan(Slope& slope, const Ranges& ranges, std::span<const double> times) {
  Interval found;
  for (const double time : slope.varies_in_time ? times : times.first(1))
    found.include(scan(slope, ranges, time));
  return found;
}

// Scans lines along the slope's own field, through a lattice in the other fields.
Interval RangeRates::scan(Slope& slope, const Ranges& ranges, double time) {
  const int others = static_cast<int>(slope.other_fields.size());
  int points = others <= 4 ? 3 : 2;
  if (others <= 2 && slope.pieces != coarse_pieces) points = 9;
  const int lines = static_cast<int>(std::min(std::pow(points, others), 256.0));

  Interval found;
  for (int line = 0; line < lines; ++line) {
    int digits = line;
    for (const int other : slope.other_fields) {
      const double fraction = static_cast<double>(digits % points) / (points - 1);
      std::fill_n(state_[other], max_row, ranges[other].at(fraction));
      // With more fields than digits the last ones start over, so that each still sees both ends.
      digits = digits >= points ? digits / points : line;
    }
    scan_line(slope, ranges[slope.field], time, found);
  }
  return found;
}

void RangeRates::scan_line(Slope& slope, const Interval& range, double time, Interval& found) {
  const int pieces = slope.pieces;
  // A straight line has one slope, which a long step finds best.
  const double step = pieces == 1 ? std::max(range.magnitude(), 1.0) : range.width() / pieces;
  const auto note = [&](double before, double after) {
    const double value = secant(before, after, step);
    if (std::isfinite(value)) found.include(value);
  };
  double* u = state_[slope.field];
  slope.cells.for_each_run(max_row, [&](const Index& first, int n) {
    Place place = slope.side ? coordinates_.faces(*slope.side, first, time)
                             : coordinates_.centres(first, time);
    if (n == 1) {  // One point: the row runs over the range.
      std::fill_n(previous_[0], pieces + 1, *place.x);
      place.x = previous_[0];
      for (int i = 0; i <= pieces; ++i) u[i] = range.lo + i * step;
      slope.formula.run(state_.rows(), place, pieces + 1);
      for (int i = 0; i < pieces; ++i) note(slope.formula[0][i], slope.formula[0][i + 1]);
      return;
    }
    for (int piece = 0; piece <= pieces; ++piece) {  // The row runs over the cells.
      std::fill_n(u, n, range.lo + piece * step);
      slope.formula.run(state_.rows(), place, n);
      for (int i = 0; piece > 0 && i < n; ++i) note(previous_[0][i], slope.formula[0][i]);
      std::copy_n(slope.formula[0], n, previous_[0]);
    }
  });
}

}  // namespace pide
