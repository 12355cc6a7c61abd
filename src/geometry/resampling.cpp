#include "geometry/resampling.hpp"

#include <algorithm>
#include <cmath>

#include "base/interval.hpp"

namespace pide {

// Lagrange's polynomials, through cells that are shifted inward at a side.
Resampling::Resampling(const Mesh& from, const Box& cells, const Mesh& to) {
  for (int axis = 0; axis < max_dimension; ++axis) {
    const int n = from.cells[axis];
    const auto centre = [&](int index) {
      const int turns = (index - from.image(axis, index)) / n;
      return from.centre(axis, index) + turns * (from.upper[axis] - from.lower[axis]);
    };
    targets_.lo[axis] = targets_.hi[axis] = 0;
    for (int target = 0; target < to.cells[axis]; ++target) {
      const double x = to.centre(axis, target);
      const int cell = from.cell_at(axis, x);
      if (cell < cells.lo[axis]) targets_.lo[axis] = target + 1;
      if (cell < cells.hi[axis]) targets_.hi[axis] = target + 1;
      if (!cells.spans(axis, cell)) continue;
      const auto stencil = [&](int points) {
        points = std::min(points, n);
        Stencil own{cell - points / 2 + (x < centre(cell) ? 0 : 1), std::vector(points, 1.0)};
        if (!from.periodic[axis]) own.first = std::clamp(own.first, 0, n - points);
        for (int k = 0; k < points * points; ++k) {
          const auto [i, j] = std::div(k, points);
          if (i != j)
            own.weights[i] *=
                (x - centre(own.first + j)) / (centre(own.first + i) - centre(own.first + j));
        }
        return own;
      };
      stencils_[axis].push_back({stencil(2 * reach), stencil(2)});
    }
  }
}

double Resampling::at(const Index& target, const double* values, const Box& box) const {
  std::array<double, 2> sums{};
  std::array<Interval, 2> ranges{};
  for (const int which : {0, 1}) {
    std::array<const Stencil*, max_dimension> along{};
    Box cells;
    for (int axis = 0; axis < max_dimension; ++axis) {
      along[axis] = &stencils_[axis][target[axis] - targets_.lo[axis]][which];
      cells.lo[axis] = along[axis]->first;
      cells.hi[axis] = cells.lo[axis] + static_cast<int>(along[axis]->weights.size());
    }
    cells.for_each_row([&](const Index& first) {
      const double* row = values + box.offset(first);
      const double weight =
          along[1]->weights[first[1] - cells.lo[1]] * along[2]->weights[first[2] - cells.lo[2]];
      for (const double own : along[0]->weights) {
        sums[which] += weight * own * *row;
        ranges[which].include(*row++);
      }
    });
  }
  // Beside a jump, the wide one would ring by 8% of it or more. A smooth peak of that shape is a
  // few cells wide.
  const bool rings =
      std::abs(sums[0] - sums[1]) > 0.05 * ranges[0].width() || ranges[1].width() == 0;
  return sums[std::isnan(sums[0]) || (rings && !ranges[1].contains(sums[0])) ? 1 : 0];
}

}  // namespace pide
