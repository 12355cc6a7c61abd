#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formula/op.hpp"
#include "formula/source.hpp"

namespace pide::formula {

inline constexpr int max_formula_length = 100'000;
/// Of parentheses, calls, signs and exponents within one formula.
inline constexpr int max_nesting = 200;

/// One step of a formula in postfix order: it takes its operands off a stack and puts one value on.
struct Term {
  enum class Kind { number, name, call, operation };

  Kind kind = Kind::number;
  int column = 0;
  int operand_count = 0;
  double number = 0;
  Op op = Op::copy;
  std::string name;  ///< also of a call
};

/// Checks the syntax only; Scope gives names their meaning.
[[nodiscard]] std::vector<Term> to_postfix(const Source& source);

[[nodiscard]] bool is_valid_name(std::string_view text);

}  // namespace pide::formula
