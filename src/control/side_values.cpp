#include "control/side_values.hpp"

#include <algorithm>
#include <cmath>

namespace pide {

std::vector<double> sample_times(const Interval& times) {
  if (times.width() == 0) return {times.lo};
  return {times.lo, times.at(0.25), times.at(0.5), times.at(0.75), times.hi};
}

SideValues::SideValues(const Problem& problem, const Box& patch)
    : problem_(problem), state_(problem.field_count()) {
  for (const Side side : problem.sides()) {
    if (problem.has_boundary(side, BoundaryKind::dirichlet) ||
        problem.has_boundary(side, BoundaryKind::neumann))
      sides_.emplace_back(problem, patch, side);
  }
  for (const Condition& own : problem.conditions()) {
    if (own.kind == BoundaryKind::dirichlet && problem.uses({&own.data, 1}, problem.time_slot()))
      data_in_time_.push_back({own.side(), own.field, {problem, problem.graph, own.data}});
  }
  if (!problem.is_cut()) return;
  for (const Condition& own : problem.local_conditions)
    local_data_.emplace_back(problem, std::span(&own.data, 1));
  const auto is_given = [&](const Contact::Side& side) {
    return side.condition >= 0 &&
           problem.local_conditions[side.condition].kind == BoundaryKind::dirichlet;
  };
  for (const Contact& contact : problem.cuts->contacts()) {
    if (patch.contains(contact.receivers.front().cell) &&
        std::ranges::any_of(contact.sides, is_given))
      contacts_.push_back(&contact);
  }
}

Place SideValues::find_state(const Contact& contact, const FieldValues& fields, double time) {
  *x_[0] = contact.place[0];
  const Place place{x_[0], contact.place[1], contact.place[2], time};
  for (int field = -1; const Contact::Side& side : contact.sides) {
    ++field;
    *state_[field] = *fields.row(field, contact.receivers.front().cell);
    if (side.condition < 0 ||
        problem_.local_conditions[side.condition].kind != BoundaryKind::dirichlet)
      continue;
    local_data_[side.condition].run({}, place, 1);
    *state_[field] = *local_data_[side.condition][0];
  }
  return place;
}

Ranges SideValues::ranges(const FieldValues& fields, const Interval& times, const Reduce& reduce) {
  Ranges ranges(problem_.field_count());
  if (sides_.empty() && !problem_.is_cut()) return ranges;
  for_each_row(
      fields, times,
      [&](std::optional<Side> side, FieldRows states, const Place& /*place*/, int n) {
        for (int field = 0; field < problem_.field_count(); ++field) {
          if (side && problem_.boundaries[side->number()][field].kind == BoundaryKind::flux)
            continue;
          for (const double value : std::span(states[field], n)) {
            if (std::isfinite(value)) ranges[field].include(value);
          }
        }
      });
  for (auto& [side, field, values] : data_in_time_) {
    const Region region = region_of(problem_, Ranges(ranges.size(), {0, 0}), times, side);
    ranges[field].include(values.over(region, {.of_width = 0.01, .most_splits = 200}).attained);
  }
  std::vector<double> packed = pack_ranges(ranges);
  reduce(packed, {});
  return unpack_ranges(packed);
}

}  // namespace pide
