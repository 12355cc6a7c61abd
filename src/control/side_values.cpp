#include "control/side_values.hpp"

#include <cmath>

namespace pide {

std::vector<double> sample_times(const Interval& times) {
  if (times.width() == 0) return {times.lo};
  return {times.lo, times.at(0.25), times.at(0.5), times.at(0.75), times.hi};
}

SideValues::SideValues(const Problem& problem, const Box& patch) : problem_(problem) {
  for (const Side side : problem.sides()) {
    if (problem.has_boundary(side, BoundaryKind::dirichlet) ||
        problem.has_boundary(side, BoundaryKind::neumann))
      sides_.emplace_back(problem, patch, side);
    for (int field = 0; field < problem.field_count(); ++field) {
      const auto& [kind, g] = problem.boundaries[side.number()][field];
      if (kind == BoundaryKind::dirichlet && problem.uses({&g, 1}, problem.time_slot()))
        data_in_time_.push_back({side, field, {problem, problem.graph, g}});
    }
  }
}

Ranges SideValues::ranges(const FieldValues& fields, const Interval& times, const Reduce& reduce) {
  Ranges ranges(problem_.field_count());
  if (sides_.empty()) return ranges;
  for_each_row(fields, times, [&](Side side, FieldRows states, const Place& /*place*/, int n) {
    for (int field = 0; field < problem_.field_count(); ++field) {
      if (problem_.boundaries[side.number()][field].kind == BoundaryKind::flux) continue;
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
