#pragma once

namespace pide::formula {

/// What a formula can do to numbers. kernels.cpp defines each.
// clang-format off
enum class Op {
  // One operand
  copy, negate, logical_not, abs, sign, floor, sqrt, cbrt, exp, log, log10, erf, erfc,
  sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh,
  // Two
  add, subtract, multiply, divide, power, min, max, atan2,
  less, less_equal, greater, greater_equal, equal, not_equal, logical_and, logical_or,
  // Three: if(a, b, c)
  select,
};
// clang-format on

[[nodiscard]] constexpr int operand_count(Op op) {
  if (op == Op::select) return 3;
  return op < Op::add ? 1 : 2;
}

}  // namespace pide::formula
