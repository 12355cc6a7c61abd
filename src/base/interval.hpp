#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "pide tells a failed run by NaN and infinity; compile it without fast math"
#endif

namespace pide {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The numbers from lo to hi; none by default.
struct Interval {
  double lo = infinity;
  double hi = -infinity;

  /// NaN is passed over.
  void include(double value) {
    lo = std::min(lo, value);
    hi = std::max(hi, value);
  }
  void include(const Interval& other) {
    lo = std::min(lo, other.lo);
    hi = std::max(hi, other.hi);
  }

  [[nodiscard]] bool empty() const { return lo > hi; }
  [[nodiscard]] bool contains(double value) const { return lo <= value && value <= hi; }
  [[nodiscard]] bool contains(const Interval& other) const {
    return lo <= other.lo && other.hi <= hi;
  }
  /// How far it reaches out of `other`; negative if it lies inside.
  [[nodiscard]] double overhang(const Interval& other) const {
    return std::max(other.lo - lo, hi - other.hi);
  }
  [[nodiscard]] double width() const { return hi - lo; }
  [[nodiscard]] double middle() const { return 0.5 * (lo + hi); }
  [[nodiscard]] double magnitude() const { return std::max(std::abs(lo), std::abs(hi)); }
  /// The point a fraction of the way from lo to hi.
  [[nodiscard]] double at(double fraction) const { return lo + fraction * width(); }

  /// A positive size for values like these: the width, failing that the magnitude, failing that 1.
  [[nodiscard]] double scale() const {
    if (width() > 0) return width();
    return magnitude() > 0 ? magnitude() : 1;
  }

  bool operator==(const Interval&) const = default;
};

[[nodiscard]] inline Interval intersection(const Interval& a, const Interval& b) {
  return {.lo = std::max(a.lo, b.lo), .hi = std::min(a.hi, b.hi)};
}

/// To a lattice of half or a quarter of its width, so that what follows from it seldom changes.
[[nodiscard]] inline Interval rounded_outward(const Interval& range) {
  const double unit = std::ldexp(1, std::ilogb(range.scale()) - 1);
  return {unit * std::floor(range.lo / unit), unit * std::ceil(range.hi / unit)};
}

inline constexpr Interval whole_line{.lo = -infinity, .hi = infinity};

/// (after − before)/step; 0 if round-off could account for it.
[[nodiscard]] inline double secant(double before, double after, double step) {
  const double change = after - before;
  return std::abs(change) <= 0x1p-51 * std::abs(before) ? 0 : change / step;
}

}  // namespace pide
