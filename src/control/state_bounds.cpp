#include "control/state_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/constants.hpp"
#include "control/error_weights.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

using namespace tuned;

// A range does not follow a field into extinction, where a slope such as that of √u has no bound.
Interval with_width(Interval range, double scale) {
  range.hi = std::max(range.hi,
                      range.lo + std::max(1e-6 * std::max(range.magnitude(), scale), least_width));
  return range;
}

// A range, and a multiple of its growth since `before` on either side.
Interval extrapolated(const Interval& range, const Interval& before, double steps) {
  return {.lo = range.lo - steps * std::max(before.lo - range.lo, 0.0),
          .hi = range.hi + steps * std::max(range.hi - before.hi, 0.0)};
}

// Of a few cells that are spread over the whole grid, those in a patch.
std::vector<Index> lattice_within(const Box& patch, const Mesh& mesh) {
  Box places{{0, 0, 0}, {1, 1, 1}};
  std::fill_n(places.hi.begin(), mesh.dimension, lattice_points.at(mesh.dimension - 1));
  std::vector<Index> cells;
  places.for_each_run(1, [&](Index cell, int /*n*/) {
    bool is_within = true;
    for (int axis = 0; axis < max_dimension; ++axis) {
      cell[axis] = static_cast<int>((cell[axis] + 0.5) / places.hi[axis] * mesh.cells[axis]);
      is_within = is_within && patch.spans(axis, cell[axis]);
    }
    if (is_within) cells.push_back(cell);
  });
  return cells;
}

Rates scaled(const Rates& rates, double factor) {
  Rates::Packed packed = rates.pack();
  for (double& value : packed) value = std::max(value, factor * value);
  return Rates::unpack(packed);
}

}  // namespace

bool StateBounds::hold_ranges(const Statistics& now) const {
  return std::ranges::equal(ranges, now.reached, [](const Interval& bound, const Interval& range) {
    return bound.contains(range);
  });
}

bool StateBounds::hold(const Statistics& now) const {
  return hold_ranges(now) && rates.covers(now.sampled, 1) && rates.covers_step(now.sampled) &&
         now.sampled.reaction <= rates.reaction &&
         now.sampled.weighted_growth() <= rates.pace_of_source();
}

bool StateBounds::are_nearly_exceeded(const Ranges& now, const Ranges& before) const {
  for (std::size_t field = 0; field < before.size(); ++field) {
    if (!ranges[field].contains(extrapolated(now[field], before[field], 1))) return true;
  }
  return false;
}

void StateBounds::keep(const Archive& archive) {
  archive("core", core);
  archive("boundary", boundary);
  archive("ranges", ranges);
  archive("visited", visited);
  archive("visited_since", visited_since);
  archive("globals", globals);
  archive("until", until);
  archive("renewed_at", renewed_at);
  archive("sampled_stiffness", sampled_stiffness);
  for (const auto& [group, own] : {std::pair{"attained", &attained_rates}, {"rates", &rates}}) {
    Rates::Packed packed = own->pack();
    for (int k = 0; k < Rates::packed_size; ++k) archive[group](Rates::names.at(k), packed.at(k));
    *own = Rates::unpack(packed);
  }
}

BoundsFitter::BoundsFitter(const Problem& problem, const Box& patch, Reduce reduce,
                           const codegen::Target& kernel, double longest_step)
    : problem_(problem),
      patch_(patch),
      volumes_(problem, patch),
      reduce_(std::move(reduce)),
      rate_bounds_(problem),
      sampled_(problem, kernel),
      sides_(problem, patch),
      lattice_(lattice_within(patch, problem.mesh)),
      longest_step_(longest_step) {
  for (const Formulas& flux : problem.flux)
    may_shrink_ = may_shrink_ && !problem.uses_position(formula::jumps_in(problem.graph, flux));
}

StateBounds BoundsFitter::fit(const Past& past, const Ranges& visited, const Interval& times,
                              SampledRates::Scan scan, Use use) {
  const auto& [fields, now, before, weights] = past;
  const std::vector<double>& scales = weights.scales();
  const FieldValues values{.data = fields, .box = patch_};
  StateBounds bounds;
  bounds.globals = values_of(problem_.driving);
  bounds.core = bounds.boundary = sides_.ranges(values, times, reduce_);
  for (int field = 0; field < problem_.field_count(); ++field) {
    Interval& core = bounds.core[field];
    core.include(now.reached[field]);
    core.include(before[field]);
    core = with_width(core, scales[field]);
  }

  bounds.visited = bounds.core;
  for (std::size_t field = 0; field < visited.size(); ++field)
    bounds.visited[field].include(visited[field]);

  Rates sampled = sample(values, times, bounds.core, scan);
  if (problem_.has_parabolic_flux()) sampled.include(now.sampled);
  bounds.sampled_stiffness = stiffness(now.sampled);
  const double price = use == Use::forecast ? implicit_price_of_a_split
                       : use == Use::step   ? cells_per_split / problem_.mesh.cell_count()
                                            : 0;
  bounds.rates = bounds.attained_rates =
      rate_bounds_.over(bounds.core, times, scales, price, bounds.visited);
  bounds.attained_rates.include(sampled);
  // Room saves refits, but may reach a pole of a formula. Then less of it must do.
  for (const double room : {use == Use::forecast ? implicit_room : 1.0, 0.25, 0.02, 0.0}) {
    bounds.ranges = bounds.core;
    for (int field = 0; field < problem_.field_count(); ++field) {
      Interval& range = bounds.ranges[field];
      const double margin =
          room * room_per_width * std::max(range.width(), weights.amplitude(field));
      range.include(extrapolated(now.reached[field], before[field], room * room_per_growth));
      range = {.lo = range.lo - margin, .hi = range.hi + margin};
    }
    if (use == Use::forecast) break;
    bounds.rates = rate_bounds_.over(bounds.ranges, times, scales, price);
    bounds.rates.parabolic = sampled.parabolic;
    bounds.rates.drift = sampled.drift;
    if (stiffness(bounds.rates) <= 2 * stiffness(bounds.attained_rates) + 1 / longest_step_) break;
  }
  bounds.rates.include(bounds.attained_rates);
  bounds.rates.include(scaled(sampled, rate_slack));
  return bounds;
}

StateBounds BoundsFitter::with_rates(StateBounds bounds, const Rates& sampled) const {
  bounds.attained_rates.include(sampled);
  bounds.rates.include(scaled(sampled, rate_slack));
  bounds.sampled_stiffness = std::max(bounds.sampled_stiffness, stiffness(sampled));
  return bounds;
}

bool BoundsFitter::are_loose(const StateBounds& bounds, const Past& past) const {
  if (!may_shrink_) return false;
  for (std::size_t field = 0; field < bounds.core.size(); ++field) {
    Interval core = bounds.boundary[field];
    core.include(past.now.reached[field]);
    core.include(past.before[field]);
    const double room = room_per_width * past.weights.amplitude(static_cast<int>(field));
    if (with_width(core, past.weights.scales()[field]).width() + room <
        loose_below * (bounds.core[field].width() + room))
      return true;
  }
  return past.now.has_rates && stiffness(past.now.sampled) < loose_below * bounds.sampled_stiffness;
}

bool BoundsFitter::are_outgrown(const StateBounds& bounds, const Past& past) {
  for (int field = 0; const Interval& core : bounds.core) {
    if (past.now.reached[field].overhang(core) > outgrown_beyond * past.weights.amplitude(field))
      return true;
    ++field;
  }
  return false;
}

Rates BoundsFitter::sample(const FieldValues& fields, const Interval& times, const Ranges& ranges,
                           SampledRates::Scan scan) {
  if (sampled_.fixed()) return *sampled_.fixed();
  const Coordinates coordinates(problem_.mesh, patch_);
  std::vector<const double*> rows(problem_.field_count());
  sampled_.begin(ranges);
  for (const double time : sample_times(times)) {
    volumes_.for_each_run({}, [&](const Index& first, int n) {
      fields.point(rows, first);
      sampled_.include(rows, coordinates.centres(first, time), n, scan);
    });
    if (!sampled_.varies_in_time()) break;
    scan = SampledRates::Scan::states;
  }
  for (const Index& cell : lattice_) {
    fields.point(rows, cell);
    sampled_.include_growth(rows, coordinates.centres(cell, times.hi));
  }
  sides_.for_each_row(
      fields, times,
      [&](std::optional<Side> /*side*/, FieldRows states, const Place& place, int n) {
        sampled_.include(states, place, n, SampledRates::Scan::paths, true);
      });
  reduce_(sampled_.maxima(), {});
  return sampled_.rates();
}

double BoundsFitter::stiffness(const Rates& rates) const {
  double sum = rates.pace_of_source() + rates.boundary + rates.parabolic / 2 + rates.drift;
  for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
    sum += rates.speed[axis].magnitude() / problem_.mesh.spacing(axis) +
           2 * rates.max_diffusivity() * problem_.mesh.inverse_square(axis);
  }
  return sum * rates.max_inverse_capacity();
}

}  // namespace pide
