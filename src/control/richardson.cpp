#include "control/richardson.hpp"

#include <algorithm>
#include <cmath>

#include "base/interval.hpp"

namespace pide {
namespace {

// That of a jump under a first-order scheme is 1/2.
constexpr double least_order = 0.4;

// Of the second difference to the first.
double ratio_at(const Widths& h, double order) {
  const auto power = [&](int k) { return std::pow(h[k] / h[0], order); };
  return (power(2) - power(1)) / (power(1) - 1);
}

}  // namespace

// They go as the span to the power 0 at a jump, 1 at a kink, and else 2. One that is as wide as the
// whole feature has stopped growing too, so both spans must agree.
double order_of_smoothness(double ratio, const Bends& bends, double of_scheme) {
  const double across_grids = std::log(bends.coarse / bends.wide) / std::log(ratio);
  const double within_grid = std::log(bends.wide / bends.narrow) / std::log(3);
  if (across_grids < 0.4 && within_grid < 1.1) return 1;
  return across_grids < 1.4 && within_grid < 1.4 ? 2 : of_scheme;
}

// What a jump errs by depends on its place in its cell, so one difference may be small by chance.
Estimate extrapolate(const Widths& widths, const std::array<double, 2>& differences,
                     double highest_order, double noise) {
  const double coarse = differences[1];
  const double fine =
      std::max(differences[0], highest_order == 1 ? coarse / ratio_at(widths, 1) : 0);
  if (fine <= noise) return {fine, highest_order};
  if (!(coarse > ratio_at(widths, least_order) * fine)) return {fine + coarse};
  Interval orders{least_order, highest_order};
  while (orders.width() > 1e-4)
    (ratio_at(widths, orders.middle()) * fine < coarse ? orders.lo : orders.hi) = orders.middle();
  return {fine / (std::pow(widths[1] / widths[0], orders.hi) - 1), orders.hi};
}

Estimate extrapolate_number(const Widths& widths, const std::array<double, 3>& values,
                            double highest_order) {
  const double fine = values[0] - values[1];
  const double coarse = values[1] - values[2];
  const double least = std::abs(coarse) / ratio_at(widths, highest_order);
  const double noise = 1e-12 * std::abs(values[0]);
  if (fine * coarse < 0 && std::abs(fine) > noise) return {std::max(std::abs(fine), least)};
  return extrapolate(widths, {std::max(std::abs(fine), least), std::abs(coarse)}, highest_order,
                     noise);
}

}  // namespace pide
