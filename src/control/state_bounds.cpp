#include "control/state_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/side_states.hpp"
#include "formula/derivative.hpp"

namespace pide {
namespace {

constexpr double room_per_width = 0.02;
constexpr double room_per_growth = 4;
constexpr double sampled_margin = 1.1;
constexpr double loose_below = 0.8;

// Older checkpoints hold only so many rates, so the others go at the end.
constexpr int legacy_rate_count = 11;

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

Rates scaled(const Rates& rates, double factor) {
  Rates::Packed packed = rates.pack();
  for (double& value : packed) value = std::max(value, factor * value);
  return Rates::unpack(packed);
}

// The times at which rates and boundary states are sampled.
std::vector<double> sample_times(const Interval& times) {
  if (times.width() == 0) return {times.lo};
  return {times.lo, times.at(0.25), times.at(0.5), times.at(0.75), times.hi};
}

// Calls visit(side, states, place, n) for rows of the patch's faces on the domain's sides.
template <class Visit>
void for_boundary_states(const Problem& problem, const FieldValues& fields, const Interval& window,
                         const Visit& visit) {
  for (const Side side : problem.sides()) {
    if (!problem.has_boundary(side, BoundaryKind::dirichlet) &&
        !problem.has_boundary(side, BoundaryKind::neumann))
      continue;
    SideStates states(problem, fields.box, side);
    for (const double time : sample_times(window))
      states.for_each_row(fields, time, std::bind_front(visit, side));
  }
}

}  // namespace

bool StateBounds::hold(const Statistics& now) const {
  const auto contains = [](const Interval& bound, const Interval& range) {
    return bound.contains(range);
  };
  return std::ranges::equal(ranges, now.reached, contains) && rates.covers(now.sampled, 1) &&
         rates.covers_step(now.sampled) && now.sampled.reaction <= rates.reaction;
}

bool StateBounds::are_nearly_exceeded(const Ranges& now, const Ranges& before) const {
  for (std::size_t field = 0; field < before.size(); ++field) {
    if (!ranges[field].contains(extrapolated(now[field], before[field], 1))) return true;
  }
  return false;
}

std::vector<double> StateBounds::pack() const {
  std::vector<double> packed{until, sampled_stiffness};
  for (const Rates* own : {&attained_rates, &rates})
    std::ranges::copy_n(own->pack().data(), legacy_rate_count, std::back_inserter(packed));
  for (const Ranges* own : {&core, &boundary, &ranges})
    std::ranges::copy(pack_ranges(*own), std::back_inserter(packed));
  for (const Rates* own : {&attained_rates, &rates}) {
    const Rates::Packed all = own->pack();
    packed.insert(packed.end(), all.begin() + legacy_rate_count, all.end());
  }
  return packed;
}

StateBounds StateBounds::unpack(std::span<const double> packed, int fields) {
  const auto take = [&](std::size_t count) {
    return std::exchange(packed, packed.subspan(count)).first(count);
  };
  StateBounds bounds;
  bounds.until = take(1)[0];
  bounds.sampled_stiffness = take(1)[0];
  std::array rates{Rates{}.pack(), Rates{}.pack()};
  for (Rates::Packed& own : rates) std::ranges::copy(take(legacy_rate_count), own.begin());
  for (Ranges* own : {&bounds.core, &bounds.boundary, &bounds.ranges})
    *own = unpack_ranges(take(2 * fields));
  const bool is_whole = !packed.empty();
  for (int which = 0; Rates * own : {&bounds.attained_rates, &bounds.rates}) {
    Rates::Packed& all = rates[which++];
    if (is_whole)
      std::ranges::copy(take(all.size() - legacy_rate_count), all.begin() + legacy_rate_count);
    *own = Rates::unpack(all);
    if (!is_whole) own->growth = own->reaction / 10;
  }
  return bounds;
}

Ranges boundary_ranges(const Problem& problem, const FieldValues& fields, const Interval& times,
                       const Reduce& reduce) {
  Ranges ranges(problem.field_count());
  if (problem.sides().empty()) return ranges;
  const auto include = [&](Side side, FieldRows states, const Place& /*place*/, int n) {
    for (int field = 0; field < problem.field_count(); ++field) {
      if (problem.boundaries[side.number()][field].kind == BoundaryKind::flux) continue;
      for (int i = 0; i < n; ++i) {
        if (std::isfinite(states[field][i])) ranges[field].include(states[field][i]);
      }
    }
  };
  for_boundary_states(problem, fields, times, include);
  // Between those samples a Dirichlet value may have a pulse.
  for (const Side side : problem.sides()) {
    for (int field = 0; field < problem.field_count(); ++field) {
      const auto& [kind, g] = problem.boundaries[side.number()][field];
      if (kind != BoundaryKind::dirichlet || !problem.uses({&g, 1}, problem.time_slot())) continue;
      const Region region = region_of(problem, Ranges(ranges.size(), {0, 0}), times, side);
      ranges[field].include(BoundedFormula(problem, problem.graph, g)
                                .over(region, {.of_width = 0.01, .most_splits = 200})
                                .attained);
    }
  }
  std::vector<double> packed = pack_ranges(ranges);
  reduce(packed, {});
  return unpack_ranges(packed);
}

BoundsFitter::BoundsFitter(const Problem& problem, const Box& patch, Validity& validity,
                           Reduce reduce, const codegen::Target& kernel, double longest_step)
    : problem_(problem),
      patch_(patch),
      validity_(validity),
      reduce_(std::move(reduce)),
      rate_bounds_(validity.unextended()),
      sampled_(problem, kernel),
      longest_step_(longest_step) {
  for (const Formulas& flux : problem.flux)
    may_shrink_ = may_shrink_ && !problem.uses_position(formula::jumps_in(problem.graph, flux));
}

StateBounds BoundsFitter::fit(const Situation& situation, const Interval& times,
                              SampledRates::Scan scan) {
  const auto& [fields, now, before, scales] = situation;
  const FieldValues values{.data = fields, .box = patch_};
  StateBounds bounds;
  bounds.core = bounds.boundary = boundary_ranges(problem_, values, times, reduce_);
  for (int field = 0; field < problem_.field_count(); ++field) {
    Interval& core = bounds.core[field];
    core.include(now.reached[field]);
    core.include(before[field]);
    core = with_width(core, scales[field]);
  }
  validity_.cover(bounds.core);
  Rates sampled = sample(values, times, bounds.core, scan);
  if (problem_.has_parabolic_flux()) sampled.include(now.sampled);
  bounds.sampled_stiffness = stiffness(now.sampled);
  bounds.attained_rates = rate_bounds_.over(bounds.core, times, scales);
  bounds.attained_rates.include(sampled);

  // Room saves refits, but may reach a pole of a formula. Then less of it must do.
  for (const double room : {1.0, 0.25, 0.02, 0.0}) {
    bounds.ranges = bounds.core;
    for (int field = 0; field < problem_.field_count(); ++field) {
      Interval& range = bounds.ranges[field];
      const double margin = room * room_per_width * range.width();
      range.include(extrapolated(now.reached[field], before[field], room * room_per_growth));
      range = {.lo = range.lo - margin, .hi = range.hi + margin};
    }
    bounds.rates = rate_bounds_.over(bounds.ranges, times, scales);
    bounds.rates.parabolic = sampled.parabolic;
    bounds.rates.drift = sampled.drift;
    if (stiffness(bounds.rates) <= 2 * stiffness(bounds.attained_rates) + 1 / longest_step_) break;
  }
  bounds.rates.include(bounds.attained_rates);
  bounds.rates.include(scaled(sampled, sampled_margin));
  return bounds;
}

bool BoundsFitter::are_loose(const StateBounds& bounds, const Situation& situation) const {
  if (!may_shrink_) return false;
  for (std::size_t field = 0; field < bounds.core.size(); ++field) {
    Interval core = bounds.boundary[field];
    core.include(situation.now.reached[field]);
    if (with_width(core, situation.scales[field]).width() <
        loose_below * bounds.core[field].width())
      return true;
  }
  return stiffness(situation.now.sampled) < loose_below * bounds.sampled_stiffness;
}

Rates BoundsFitter::sample(const FieldValues& fields, const Interval& times, const Ranges& ranges,
                           SampledRates::Scan scan) {
  Rates rates;
  if (sampled_.empty()) return rates;
  const Coordinates coordinates(problem_.mesh, patch_);
  std::vector<const double*> rows(problem_.field_count());
  for (const double time : sample_times(times)) {
    patch_.for_each_run(max_row, [&](const Index& first, int n) {
      fields.point(rows, first);
      sampled_.include(rows, coordinates.centres(first, time), n, ranges, scan, rates);
    });
    if (!sampled_.varies_in_time()) break;
    scan = SampledRates::Scan::states;
  }
  for_boundary_states(
      problem_, fields, times, [&](Side /*side*/, FieldRows states, const Place& place, int n) {
        sampled_.include(states, place, n, ranges, SampledRates::Scan::paths, rates);
      });
  Rates::Packed packed = rates.pack();
  reduce_(packed, {});
  return Rates::unpack(packed);
}

double BoundsFitter::stiffness(const Rates& rates) const {
  double sum = rates.reaction + rates.boundary + rates.parabolic / 2 + rates.drift;
  for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
    sum += rates.speed[axis].magnitude() / problem_.mesh.spacing(axis) +
           2 * rates.max_diffusivity() * problem_.mesh.inverse_square(axis);
  }
  return sum * rates.max_inverse_capacity();
}

}  // namespace pide
