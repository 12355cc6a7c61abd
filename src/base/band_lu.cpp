#include "base/band_lu.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>

namespace pide {
namespace {

// Calls run() with the reach as a constant.
template <int tried = BandLu::max_reach, class Run>
void with_reach(int reach, const Run& run) {
  if (reach == tried) return run(std::integral_constant<int, tried>());
  if constexpr (tried > 0) with_reach<tried - 1>(reach, run);
}

}  // namespace

void BandLu::reset(int size, int reach) {
  size_ = size;
  reach_ = reach;
  entries_.assign(static_cast<std::size_t>(size + reach) * (2 * reach + 1), 0);
}

bool BandLu::factor() {
  bool is_regular = true;
  with_reach(reach_, [&](auto reach) {
    double* pivot = entries_.data() + reach;
    for (int row = 0; row < size_; ++row, pivot += 2 * reach + 1) {
      const double inverse = *pivot = 1 / *pivot;
      is_regular = is_regular && std::isfinite(inverse) && inverse != 0;
      std::array<double, reach + 1> upper{};
      for (int k = 1; k <= reach; ++k) upper[k] = pivot[k] *= inverse;
      for (int below = 1; below <= reach; ++below) {
        double* lower = pivot + below * 2 * reach;
        const double factor = *lower;
        if (factor == 0) continue;
        for (int k = 1; k <= reach; ++k) lower[k] -= factor * upper[k];
        *lower = factor * inverse;
      }
    }
  });
  return is_regular;
}

// The latest unknowns stay in registers. The nearest is taken last, since it is the one to wait
// for.
void BandLu::solve(const double* right, double* solution) const {
  with_reach(reach_, [&](auto reach) {
    constexpr int width = 2 * reach + 1;
    std::array<double, reach + 2> latest{};
    const auto eliminate = [&](double sum, const double* pivot, int sense) {
#pragma GCC unroll 16
      for (int k = reach; k > 0; --k) {
        sum -= pivot[sense * k] * latest[k];
        latest[k] = latest[k - 1];
      }
      return latest[1] = sum;
    };
    const double* pivot = entries_.data() + reach;
    for (int row = 0; row < size_; ++row, pivot += width)
      solution[row] = eliminate(right[row], pivot, -1);
    latest = {};
    for (int row = size_ - 1; row >= 0; --row) {
      pivot -= width;
      solution[row] = eliminate(*pivot * solution[row], pivot, 1);
    }
  });
}

}  // namespace pide
