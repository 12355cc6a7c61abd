// Numbers as people and Fortran programs write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pide {

/// The whole text as a number: 2, +.5, 1e-7, 1d-7 or inf. Never NaN, overflowed or underflowed.
[[nodiscard]] std::optional<double> to_number(std::string_view text);

/// Whether a number such as 1.500 or 1,500 could as well have a thousands separator.
[[nodiscard]] bool could_be_thousands(std::string_view text);

/// Of a list of formulas, which is written as one of numbers is.
[[nodiscard]] std::vector<std::string_view> list_items(std::string_view text);

// These refuse all else, with a message that starts with `origin`.

/// A number, or an infinity.
[[nodiscard]] double parse_real(std::string_view text, const std::string& origin);

/// A whole number from lo to hi, also as 1e3 or 200.0.
[[nodiscard]] std::int64_t parse_integer(std::string_view text, const std::string& origin,
                                         std::int64_t lo, std::int64_t hi);

/// One or more numbers or infinities: `1,2`, `1, 2`, `1 2`, `1; 2` or `[1, 2]`.
[[nodiscard]] std::vector<double> parse_reals(std::string_view text, const std::string& origin);

}  // namespace pide
