// The meaning of each operation, and its loop over a row. Compiled once per instruction set.
//
// The compiler has no product and sum to contract by itself, so a loop's vector body and its scalar
// remainder round alike.
#include "formula/kernels.hpp"

#include <cmath>

#include "base/multiply_add.hpp"

namespace pide::formula {
namespace {

template <bool scalar>
class Operand {
 public:
  explicit Operand(const double* row) : row_(row), value_(scalar ? *row : 0) {}
  double operator[](int i) const { return scalar ? value_ : row_[i]; }

 private:
  const double* row_;
  double value_;
};

template <int count, class Function, unsigned scalars>
void loop(const double* a, const double* b, const double* c, double* result, int n) {
  const Operand<(scalars & 1U) != 0> first(a);
  const Operand<(scalars & 2U) != 0> second(b);
  const Operand<(scalars & 4U) != 0> third(c);
  const auto apply = [&](int i) {
    if constexpr (count == 1) {
      result[i] = Function{}(first[i]);
    } else if constexpr (count == 2) {
      result[i] = Function{}(first[i], second[i]);
    } else {
      result[i] = Function{}(first[i], second[i], third[i]);
    }
  };
  // The cells next to a side come one by one, and the loop takes longer to start than they do.
  if (n == 1) return apply(0);
#pragma omp simd
  for (int i = 0; i < n; ++i) apply(i);
}

// The loop for `scalars`, among those in which at least one of the operands is a row.
template <int count, class Function, unsigned candidate = (1U << count) - 2>
Kernel pick(unsigned scalars, Function function) {
  if constexpr (candidate > 0) {
    if (scalars != candidate) return pick<count, Function, candidate - 1>(scalars, function);
  }
  return loop<count, Function, candidate>;
}

// In a layered medium neighbours often have the same operands, and the library is slow.
template <unsigned scalars>
void powers(const double* a, const double* b, const double* /*c*/, double* result, int n) {
  const Operand<(scalars & 1U) != 0> base(a);
  const Operand<(scalars & 2U) != 0> exponent(b);
  for (int first = 0, end = 0; first < n; first = end) {
    const double x = base[first];
    const double y = exponent[first];
    const double power = std::pow(x, y);
    do {
      result[end++] = power;
    } while (end < n && base[end] == x && exponent[end] == y && x != 0);  // 0 has two signs.
  }
}

template <double (*function)(double)>
Kernel library() {
  return pick<1>(0, [](double a) { return function(a); });
}

double truth(bool condition) { return condition ? 1 : 0; }

// A comparison with NaN is false, so these three hand on a NaN in either place.
double smaller(double a, double b) { return a < b || __builtin_isnan(a) != 0 ? a : b; }
double larger(double a, double b) { return a > b || __builtin_isnan(a) != 0 ? a : b; }
double sign(double a) {
  const double unless_positive = a < 0 ? -1 : a;
  return a > 0 ? 1 : unless_positive;
}

}  // namespace

template <>
Kernel kernel_for<Isa::PIDE_ISA>(Op op, unsigned scalars) {
  const auto unary = [](auto function) { return pick<1>(0, function); };
  const auto binary = [scalars](auto function) { return pick<2>(scalars, function); };
  const auto same = [](double a) { return a; };
  const auto choose = [](double a, double b, double c) { return a != 0 ? b : c; };
  switch (op) {
    case Op::copy: return scalars == 0 ? unary(same) : loop<1, decltype(same), 1>;
    case Op::frozen:
    case Op::argument:
    case Op::as_written: return unary(same);
    case Op::negate: return unary([](double a) { return -a; });
    case Op::logical_not: return unary([](double a) { return truth(a == 0); });
    case Op::abs: return library<std::fabs>();
    case Op::sign: return library<sign>();
    case Op::floor: return library<std::floor>();
    case Op::sqrt: return library<std::sqrt>();
    case Op::cbrt: return library<std::cbrt>();
    case Op::exp: return library<std::exp>();
    case Op::log: return library<std::log>();
    case Op::log10: return library<std::log10>();
    case Op::erf: return library<std::erf>();
    case Op::erfc: return library<std::erfc>();
    case Op::sin: return library<std::sin>();
    case Op::cos: return library<std::cos>();
    case Op::tan: return library<std::tan>();
    case Op::asin: return library<std::asin>();
    case Op::acos: return library<std::acos>();
    case Op::atan: return library<std::atan>();
    case Op::sinh: return library<std::sinh>();
    case Op::cosh: return library<std::cosh>();
    case Op::tanh: return library<std::tanh>();
    case Op::asinh: return library<std::asinh>();
    case Op::acosh: return library<std::acosh>();
    case Op::atanh: return library<std::atanh>();
    case Op::add: return binary([](double a, double b) { return a + b; });
    case Op::subtract: return binary([](double a, double b) { return a - b; });
    case Op::multiply: return binary([](double a, double b) { return a * b; });
    case Op::divide: return binary([](double a, double b) { return a / b; });
    case Op::power: return scalars == 1 ? powers<1> : (scalars == 2 ? powers<2> : powers<0>);
    case Op::min: return binary([](double a, double b) { return smaller(a, b); });
    case Op::max: return binary([](double a, double b) { return larger(a, b); });
    case Op::atan2: return binary([](double a, double b) { return std::atan2(a, b); });
    case Op::less: return binary([](double a, double b) { return truth(a < b); });
    case Op::less_equal: return binary([](double a, double b) { return truth(a <= b); });
    case Op::greater: return binary([](double a, double b) { return truth(a > b); });
    case Op::greater_equal: return binary([](double a, double b) { return truth(a >= b); });
    case Op::equal: return binary([](double a, double b) { return truth(a == b); });
    case Op::not_equal: return binary([](double a, double b) { return truth(a != b); });
    case Op::logical_and: return binary([](double a, double b) { return truth(a != 0 && b != 0); });
    case Op::logical_or: return binary([](double a, double b) { return truth(a != 0 || b != 0); });
    case Op::guard:
    case Op::select: return pick<3>(scalars, choose);
    case Op::multiply_add:
      return pick<3>(scalars, [](double a, double b, double c) { return multiply_add(a, b, c); });
  }
  return nullptr;
}

}  // namespace pide::formula
