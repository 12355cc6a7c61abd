#include "control/peaks.hpp"

#include <algorithm>

namespace pide {
namespace {

// The least of three second differences if they have one sign, which next to a jump they have not.
// Beyond a side the field is mirrored.
double curvature(const Neighbourhood& values, const Index& cell, int axis) {
  std::array<double, 5> u{};
  for (int k = -2; k <= 2; ++k) {
    const double* value = values.find(moved(cell, axis, k));
    u[k + 2] = *(value != nullptr ? value : values.find(moved(cell, axis, -k)));
  }
  const auto [least, most] =
      std::minmax({u[0] - 2 * u[1] + u[2], u[1] - 2 * u[2] + u[3], u[2] - 2 * u[3] + u[4]});
  return std::max(least, 0.0) + std::min(most, 0.0);
}

}  // namespace

// A parabola rises by an eighth of its second difference within half a cell. Twice that is allowed.
Ranges ranges_with_peaks(const Problem& problem, const FieldValues& fields,
                         const Exchange& exchange, const Reduce& reduce) {
  const int count = problem.field_count();
  Ranges ranges(2 * count);  // With the peaks, and then without.
  for (int field = 0; field < count; ++field) {
    const Neighbourhood& values = exchange(fields.row(field, fields.box.lo));
    fields.box.for_each_run(1, [&](const Index& cell, int /*n*/) {
      Interval own{*fields.row(field, cell), *fields.row(field, cell)};
      ranges[count + field].include(own);
      for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
        const double bend = problem.mesh.cells[axis] < 5 ? 0 : curvature(values, cell, axis);
        (bend > 0 ? own.lo : own.hi) -= bend / 4;
      }
      ranges[field].include(own);
    });
  }
  std::vector<double> packed = pack_ranges(ranges);
  reduce(packed, {});
  ranges = unpack_ranges(packed);
  for (int field = 0; field < count; ++field) {
    if (ranges[count + field].lo >= 0) ranges[field].lo = std::max(ranges[field].lo, 0.0);
    if (ranges[count + field].hi <= 0) ranges[field].hi = std::min(ranges[field].hi, 0.0);
  }
  ranges.resize(count);
  return ranges;
}

}  // namespace pide
