#include "formula/curve.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "base/fail.hpp"

namespace pide::formula {
namespace {

using Limits = std::numeric_limits<double>;

struct Secant {
  double width;
  double slope;
};

bool same_sign(double a, double b) { return (a > 0 && b > 0) || (a < 0 && b < 0); }

// A weighted harmonic mean, which is at most three times either slope; zero at an extremum.
double inner_slope(Secant left, Secant right) {
  if (!same_sign(left.slope, right.slope)) return 0;
  const double left_weight = left.width + 2 * right.width;
  const double right_weight = right.width + 2 * left.width;
  return (left_weight + right_weight) / (left_weight / left.slope + right_weight / right.slope);
}

// The slope of the parabola through the three outermost points, limited to keep the piece monotone.
double end_slope(Secant end, Secant next) {
  const double slope = end.slope + (end.slope - next.slope) * end.width / (end.width + next.width);
  return std::clamp(slope, std::min(0.0, 3 * end.slope), std::max(0.0, 3 * end.slope));
}

std::vector<double> monotone_slopes(std::span<const double> x, std::span<const double> y) {
  const auto secant = [&](std::size_t i) {
    return Secant{x[i + 1] - x[i], (y[i + 1] - y[i]) / (x[i + 1] - x[i])};
  };
  const std::size_t n = x.size();
  std::vector<double> slopes(n, secant(0).slope);
  if (n == 2) return slopes;
  slopes.front() = end_slope(secant(0), secant(1));
  for (std::size_t i = 1; i + 1 < n; ++i) slopes[i] = inner_slope(secant(i - 1), secant(i));
  slopes.back() = end_slope(secant(n - 2), secant(n - 3));
  return slopes;
}

void check_points(std::span<const double> x, std::span<const double> y) {
  if (x.size() < 2 || x.size() != y.size()) {
    refuse("a table needs two columns of the same length, with two rows or more");
  }
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x[i]) || !std::isfinite(y[i]) || (i > 0 && x[i] <= x[i - 1])) {
      refuse("point {} of a table is ({}, {}); give finite values, the first column ascending",
             i + 1, x[i], y[i]);
    }
  }
}

}  // namespace

Curve::Curve(std::span<const double> knots, std::vector<Cubic> pieces)
    : bounds_{-Limits::infinity()}, pieces_(std::move(pieces)) {
  bounds_.insert(bounds_.end(), knots.begin(), knots.end());
  bounds_.push_back(Limits::infinity());
}

// Tries the piece `hint` for all the cells, then bisects for all in step, so that their loads
// overlap. Returns the last cell's piece.
template <std::size_t width>
std::size_t Curve::evaluate_block(const double* x, double* result, std::size_t hint) const {
  const bool hit = std::all_of(x, x + width, [&](double value) {
    return bounds_[hint] <= value && value < bounds_[hint + 1];
  });
  std::array<std::size_t, width> piece{};
  piece.fill(hit ? hint : 0);
  for (std::size_t count = hit ? 1 : pieces_.size(); count > 1; count -= count / 2) {
    for (std::size_t i = 0; i < width; ++i) {
      const bool beyond = bounds_[piece[i] + count / 2] <= x[i];
      piece[i] += count / 2 * static_cast<std::size_t>(beyond);  // no branch to mispredict
    }
  }
  for (std::size_t i = 0; i < width; ++i) {
    // A finite argument keeps the zero coefficients of the end pieces harmless.
    result[i] = pieces_[piece[i]](std::clamp(x[i], Limits::lowest(), Limits::max()));
  }
  return piece.back();
}

void Curve::operator()(std::span<const double* const> arguments, std::span<double> result) const {
  constexpr std::size_t block = 8;
  const double* const x = arguments[0];
  std::size_t hint = 0;
  std::size_t i = 0;
  for (; i + block <= result.size(); i += block)
    hint = evaluate_block<block>(x + i, &result[i], hint);
  for (; i < result.size(); ++i) hint = evaluate_block<1>(x + i, &result[i], hint);
}

RowFunction monotone_interpolant(std::vector<double> x, std::vector<double> y) {
  check_points(x, y);
  const std::vector<double> slopes = monotone_slopes(x, y);
  std::vector<Cubic> pieces{{.c = {y.front()}}};
  for (std::size_t i = 0; i + 1 < x.size(); ++i) {
    const double width = x[i + 1] - x[i];
    const double rise = y[i + 1] - y[i];
    const double left = width * slopes[i];
    const double right = width * slopes[i + 1];
    pieces.push_back(
        {x[i], 1 / width, {y[i], left, 3 * rise - 2 * left - right, left + right - 2 * rise}});
  }
  pieces.push_back({.c = {y.back()}});
  return Curve(x, std::move(pieces));
}

}  // namespace pide::formula
