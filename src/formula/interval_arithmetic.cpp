#include "formula/interval_arithmetic.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "formula/kernels.hpp"

namespace pide::formula {
namespace {

using std::numbers::pi;

constexpr Enclosure anything{whole_line, true};

// The hull of an operation's values at some points.
struct Hull : Enclosure {
  explicit Hull(Op op) : kernel(kernel_for<Isa::baseline>(op, 0)) {}

  Hull& at(double a, double b = 0, double c = 0) {
    double value = 0;
    kernel(&a, &b, &c, &value, 1);
    values.include(value);
    may_be_nan |= std::isnan(value);
    return *this;
  }
  Hull& at_ends(const Interval& a) { return a.empty() ? *this : at(a.lo).at(a.hi); }
  Hull& at_corners(const Interval& a, const Interval& b) {
    return a.empty() || b.empty() ? *this
                                  : at(a.lo, b.lo).at(a.lo, b.hi).at(a.hi, b.lo).at(a.hi, b.hi);
  }

  Kernel kernel;
};

Interval domain_of(Op op) {
  switch (op) {
    case Op::sqrt:
    case Op::log:
    case Op::log10: return {0, infinity};
    case Op::asin:
    case Op::acos:
    case Op::atanh: return {-1, 1};
    case Op::acosh: return {1, infinity};
    default: return whole_line;
  }
}

// Whether a point `phase` + k `period` may lie within a. Far from 0 there is no telling.
bool meets(const Interval& a, double phase, double period) {
  const double slack = 1e-15 * a.magnitude();
  return !(std::ceil((a.lo - slack - phase) / period) > (a.hi + slack - phase) / period);
}

// Monotone on its domain, but for the turning points and poles named here.
Enclosure unary(Op op, const Interval& a) {
  Hull hull(op);
  hull.at_ends(intersection(a, domain_of(op))).may_be_nan |= !domain_of(op).contains(a);
  if ((op == Op::abs || op == Op::cosh) && a.contains(0)) hull.at(0);
  if (op == Op::sin || op == Op::cos) {
    const double crest = op == Op::sin ? pi / 2 : 0;
    if (meets(a, crest, 2 * pi)) hull.values.include(1);
    if (meets(a, crest + pi, 2 * pi)) hull.values.include(-1);
  }
  if (op == Op::tan && meets(a, pi / 2, pi)) hull.values = whole_line;
  return hull;
}

Enclosure power(const Interval& a, const Interval& b) {
  const bool integer = b.lo == b.hi && b.lo == std::floor(b.lo);
  if ((a.lo < 0 && b.lo < b.hi) || (integer && b.lo < 0 && a.contains(0))) return anything;
  Hull hull(Op::power);
  return hull.at_corners(a, b).at_corners(intersection(a, {0, infinity}), b);
}

Enclosure binary(Op op, const Interval& a, Interval b) {
  if (op == Op::power) return power(a, b);
  if (op == Op::atan2 && a.contains(0) && b.lo <= 0) return {{-pi, pi}};
  if (op == Op::divide && b.contains(0)) {
    if ((b.lo == 0) == (b.hi == 0)) return {whole_line, a.contains(0)};
    b = b.lo == 0 ? Interval{0.0, b.hi} : Interval{b.lo, -0.0};  // Its 0 has the sign of the rest.
  }
  Hull hull(op);
  hull.at_corners(a, b);
  // 0 × ∞ is NaN, and 0 times the numbers before ∞ is 0.
  if ((op == Op::multiply || op == Op::divide) && a.contains(0))
    hull.at(0, b.lo).at(0, b.hi).at(0, 1);
  if (op == Op::multiply && b.contains(0)) hull.at(a.lo, 0).at(a.hi, 0).at(1, 0);
  if (op == Op::divide && std::isinf(b.magnitude())) hull.values.include(0);
  return hull;
}

// A truth value changes only where its operands are 0, equal or NaN.
Enclosure logical(Op op, const Enclosure& a, const Enclosure& b) {
  Hull hull(op);
  const double common = std::max(a.values.lo, b.values.lo);
  const auto for_cases = [&](const Enclosure& x, const auto& visit) {
    for (const double value : {x.values.lo, x.values.hi, 0.0, common}) {
      if (x.values.contains(value)) visit(value);
    }
    if (x.may_be_nan) visit(NAN);
  };
  for_cases(a, [&](double x) { for_cases(b, [&](double y) { hull.at(x, y); }); });
  return hull;
}

Enclosure select(const Enclosure& condition, const Enclosure& then, const Enclosure& otherwise) {
  const Interval is_false = logical(Op::logical_not, condition, condition).values;
  if (is_false.lo == is_false.hi) return is_false.lo == 0 ? then : otherwise;
  Enclosure both{then.values, then.may_be_nan || otherwise.may_be_nan};
  both.values.include(otherwise.values);
  return both;
}

}  // namespace

Enclosure enclose(Op op, std::span<const Enclosure> operands) {
  const Enclosure& a = operands.front();
  const Enclosure& last = operands.back();
  const auto is_point = [](const Enclosure& x) {
    return x.values.lo == x.values.hi && !x.may_be_nan;
  };
  if (std::ranges::all_of(operands, is_point))
    return Hull(op).at(a.values.lo, operands[operands.size() / 2].values.lo, last.values.lo);
  if (op == Op::select || op == Op::guard) return select(a, operands[1], last);
  if (op == Op::multiply_add)
    return enclose(Op::add, std::array{enclose(Op::multiply, operands.first(2)), last});
  if (is_logical(op)) return logical(op, a, last);

  Enclosure result;
  if (!a.values.empty() && !last.values.empty())
    result = operands.size() == 1 ? unary(op, a.values) : binary(op, a.values, last.values);
  result.may_be_nan |= a.may_be_nan || last.may_be_nan;
  // NaN^0 = 1^NaN = 1
  if (op == Op::power &&
      ((a.may_be_nan && last.values.contains(0)) || (last.may_be_nan && a.values.contains(1))))
    result.values.include(1);
  return result;
}

}  // namespace pide::formula
