#pragma once

#include <array>

namespace pide::formula {

/// What a formula can do to numbers. kernels.cpp defines each.
// clang-format off
enum class Op {
  // One operand. as_written(a) is a, and keeps the code generator from rearranging it,
  // but for what stands in it as argument(b). frozen(a) is a too, but counts as a constant in
  // derivatives.
  copy, as_written, argument, frozen, negate, logical_not, abs, sign, floor, sqrt, cbrt, exp, log,
  log10, erf, erfc, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh,
  // Two
  add, subtract, multiply, divide, power, min, max, atan2,
  less, less_equal, greater, greater_equal, equal, not_equal, logical_and, logical_or,
  // Three: if(a, b, c), and a·b + c, which is rounded once where the processor can do that.
  // guard(a, b, c) is if(a, b, c) too, but b is not computed where no cell of a register needs it.
  select, guard, multiply_add,
};

/// In that order. An elementary function has its name in C.
inline constexpr std::array op_names{
  "copy", "as_written", "argument", "frozen", "negate", "not", "abs", "sign", "floor", "sqrt",
  "cbrt", "exp", "log", "log10", "erf", "erfc", "sin", "cos", "tan", "asin", "acos", "atan", "sinh",
  "cosh", "tanh", "asinh", "acosh", "atanh", "add", "subtract", "multiply", "divide", "pow", "min",
  "max", "atan2", "less", "less_equal", "greater", "greater_equal", "equal", "not_equal", "and",
  "or", "select", "guard", "multiply_add",
};
// clang-format on
static_assert(op_names.size() == static_cast<int>(Op::multiply_add) + 1);

[[nodiscard]] constexpr const char* name_of(Op op) { return op_names.at(static_cast<int>(op)); }

[[nodiscard]] constexpr int operand_count(Op op) {
  if (op >= Op::select) return 3;
  return op < Op::add ? 1 : 2;
}

[[nodiscard]] constexpr bool is_inequality(Op op) {
  return op >= Op::less && op <= Op::greater_equal;
}

/// Whether it only tells the code generator how to treat its operand.
[[nodiscard]] constexpr bool is_marker(Op op) { return op == Op::as_written || op == Op::argument; }

/// Whether it gives a truth value.
[[nodiscard]] constexpr bool is_logical(Op op) {
  return op == Op::logical_not || (op >= Op::less && op <= Op::logical_or);
}

/// Whether it takes a library function, and not just an instruction or two.
[[nodiscard]] constexpr bool is_elementary(Op op) {
  return (op >= Op::cbrt && op <= Op::atanh) || op == Op::power || op == Op::atan2;
}

}  // namespace pide::formula
