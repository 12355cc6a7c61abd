#include "app/solve/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "problem/boundary_state.hpp"
#include "problem/time_scale.hpp"

namespace pide {
namespace {

constexpr double room_per_width = 0.02;
constexpr double room_per_growth = 4;
constexpr double coupled_margin = 1.1;
constexpr double loose_below = 0.8;
constexpr double steps_per_window = 8.5;  // Not whole, or round-off would decide when it ends.
constexpr int times_per_window = 5;

// Slopes are found from differences, which a range must be wide enough to show.
// Nor does it follow a field into extinction, where a slope such as that of √u has no bound.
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

// Calls visit(side, states, place, n) for rows of the patch's faces on the domain's sides.
template <class Visit>
void for_boundary_states(const Problem& problem, const FieldValues& fields,
                         std::span<const double> times, const Visit& visit) {
  const Coordinates coordinates(problem.mesh, fields.box);
  for (const Side side : problem.sides()) {
    if (!problem.has_boundary(side, BoundaryKind::dirichlet) &&
        !problem.has_boundary(side, BoundaryKind::neumann))
      continue;
    BoundaryState state(problem, side);
    side.layer(fields.box, problem.mesh.cells)
        .for_each_run(max_row, [&](const Index& first, int n) {
          const auto cell = [&](int field, int m) {
            return fields.row(field, moved(first, side.axis, m * side.inward()));
          };
          for (const double time : times) {
            const Place place = coordinates.faces(side, first, time);
            state.update(cell, place, n);
            visit(side, state.values(), place, n);
          }
        });
  }
}

}  // namespace

bool Envelope::holds(const Observation& observation) const {
  const Rates& seen = observation.coupled;
  return std::ranges::equal(ranges, observation.ranges, &Interval::contains) &&
         rates.covers(seen, 1) && seen.reaction <= rates.reaction;
}

std::vector<double> Envelope::pack() const {
  std::vector<double> packed{until, coupled_stiffness};
  for (const Rates* own : {&core_rates, &rates})
    std::ranges::copy(own->pack(), std::back_inserter(packed));
  for (const Ranges* own : {&core, &boundary, &ranges})
    std::ranges::copy(pack_ranges(*own), std::back_inserter(packed));
  return packed;
}

Envelope Envelope::unpack(std::span<const double> packed, int fields) {
  const auto take = [&](std::size_t count) {
    return std::exchange(packed, packed.subspan(count)).first(count);
  };
  Envelope envelope;
  envelope.until = take(1)[0];
  envelope.coupled_stiffness = take(1)[0];
  for (Rates* own : {&envelope.core_rates, &envelope.rates})
    *own = Rates::unpack(take(Rates::Packed{}.size()));
  for (Ranges* own : {&envelope.core, &envelope.boundary, &envelope.ranges})
    *own = unpack_ranges(take(2 * fields));
  return envelope;
}

Ranges boundary_ranges(const Problem& problem, const FieldValues& fields,
                       std::span<const double> times, Reduction& reduction) {
  Ranges ranges(problem.field_count());
  if (problem.sides().empty()) return ranges;
  for_boundary_states(problem, fields, times,
                      [&](Side side, FieldRows states, const Place& /*place*/, int n) {
                        for (int field = 0; field < problem.field_count(); ++field) {
                          if (problem.boundaries[side.number()][field].kind == BoundaryKind::flux)
                            continue;
                          for (int i = 0; i < n; ++i) {
                            if (std::isfinite(states[field][i]))
                              ranges[field].include(states[field][i]);
                          }
                        }
                      });
  std::vector<double> packed = pack_ranges(ranges);
  reduction(packed);
  return unpack_ranges(packed);
}

EnvelopeFitter::EnvelopeFitter(const Problem& problem, const Box& patch, Validity& validity,
                               Reduction& reduction, const Interval& span, double pace,
                               const Switches& switches, const std::vector<double>& scales)
    : problem_(problem),
      patch_(patch),
      validity_(validity),
      reduction_(reduction),
      range_rates_(problem, patch),
      coupled_(problem),
      span_(span),
      pace_(pace),
      switches_(switches),
      scales_(scales),
      varies_in_time_(varies_in_time(problem)) {
  for (const Formulas& flux : problem.flux)
    may_shrink_ = may_shrink_ && !problem.uses_position(problem.jumps_in(flux));
}

Envelope EnvelopeFitter::fit(const double* fields, double time, const Observation& now,
                             const Ranges& before, CoupledRates::Scan scan) {
  Envelope envelope;
  std::vector<double> times{time};
  if (varies_in_time_) {
    envelope.until = std::min({time + steps_per_window * pace_, switches_.after(time), span_.hi});
    const Interval smooth = switches_.between(time);
    const Interval window{.lo = std::max(time, smooth.lo),
                          .hi = std::min(envelope.until, smooth.hi)};
    times = {window.lo};
    for (int i = 1; i < times_per_window; ++i)
      times.push_back(window.at(i / (times_per_window - 1.0)));
  }
  const FieldValues values{.data = fields, .box = patch_};
  envelope.core = envelope.boundary = boundary_ranges(problem_, values, times, reduction_);
  for (int field = 0; field < problem_.field_count(); ++field) {
    Interval& core = envelope.core[field];
    core.include(now.ranges[field]);
    core.include(before[field]);
    core = with_width(core, scales_[field]);
  }
  validity_.cover(envelope.core);
  const Rates coupled = coupled_rates(values, times, envelope.core, scan);
  envelope.coupled_stiffness = stiffness(now.coupled);
  envelope.core_rates = reduce(rates_over(envelope.core, times));
  envelope.core_rates.include(coupled);

  // Room saves refits, but may reach a pole of a formula. Then less of it must do.
  for (const double room : {1.0, 0.25, 0.02, 0.0}) {
    envelope.ranges = envelope.core;
    for (int field = 0; field < problem_.field_count(); ++field) {
      Interval& range = envelope.ranges[field];
      const double margin = room * room_per_width * range.width();
      range.include(extrapolated(now.ranges[field], before[field], room * room_per_growth));
      range = {.lo = range.lo - margin, .hi = range.hi + margin};
    }
    envelope.rates = reduce(rates_over(envelope.ranges, times));
    if (stiffness(envelope.rates) <=
        2 * stiffness(envelope.core_rates) + 1 / std::min(pace_, span_.width()))
      break;
  }
  envelope.rates.include(envelope.core_rates);
  envelope.rates.include(scaled(coupled, coupled_margin));
  return envelope;
}

bool EnvelopeFitter::is_tight(const Envelope& envelope, double time, const Observation& now,
                              const Ranges& before) const {
  for (std::size_t field = 0; field < before.size(); ++field) {
    if (!envelope.ranges[field].contains(extrapolated(now.ranges[field], before[field], 1)))
      return true;
  }
  return std::min({time + pace_, span_.hi, switches_.after(time)}) > envelope.until;
}

bool EnvelopeFitter::is_loose(const Envelope& envelope, const Observation& now) const {
  if (!may_shrink_) return false;
  for (std::size_t field = 0; field < now.ranges.size(); ++field) {
    Interval core = envelope.boundary[field];
    core.include(now.ranges[field]);
    if (with_width(core, scales_[field]).width() < loose_below * envelope.core[field].width())
      return true;
  }
  return stiffness(now.coupled) < loose_below * envelope.coupled_stiffness;
}

// A source that jumps with its field, as a sink that stops at 0, looks ever stiffer as the range
// closes on the jump. It can only chatter there, so a fixed resolution will do.
Rates EnvelopeFitter::rates_over(Ranges ranges, std::span<const double> times) {
  Rates rates = range_rates_.over(ranges, times);
  const auto follows_fields = [&](const formula::Expr& jump) {
    return problem_.uses_fields({&jump, 1});
  };
  if (std::ranges::none_of(problem_.jumps_in(problem_.source), follows_fields)) return rates;
  for (std::size_t field = 0; field < ranges.size(); ++field)
    ranges[field].include(ranges[field].lo + 0.05 * scales_[field]);
  rates.reaction = std::min(rates.reaction, range_rates_.over(ranges, times).reaction);
  return rates;
}

Rates EnvelopeFitter::reduce(const Rates& rates) {
  Rates::Packed packed = rates.pack();
  reduction_(packed);
  return Rates::unpack(packed);
}

Rates EnvelopeFitter::coupled_rates(const FieldValues& fields, std::span<const double> times,
                                    const Ranges& ranges, CoupledRates::Scan scan) {
  Rates rates;
  if (coupled_.empty()) return rates;
  const Coordinates coordinates(problem_.mesh, patch_);
  std::vector<const double*> rows(problem_.field_count());
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    fields.point(rows, first);
    for (const double time : times) {
      coupled_.include(rows, coordinates.centres(first, time), n, ranges,
                       time == times.front() ? scan : CoupledRates::Scan::states, rates);
    }
  });
  for_boundary_states(
      problem_, fields, times, [&](Side /*side*/, FieldRows states, const Place& place, int n) {
        coupled_.include(states, place, n, ranges, CoupledRates::Scan::paths, rates);
      });
  return reduce(rates);
}

double EnvelopeFitter::stiffness(const Rates& rates) const {
  double sum = rates.reaction + rates.exchange;
  for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
    const double h = problem_.mesh.spacing(axis);
    sum += rates.speed[axis].magnitude() / h + 2 * rates.max_diffusivity() / (h * h);
  }
  return sum;
}

}  // namespace pide
