#include "base/totals.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/interval.hpp"
#include "base/row_kernels.hpp"

namespace pide {
namespace {

constexpr int digit_bits = 24;  // A double holds the sum of 2³⁰ such digits exactly.
constexpr int least_exponent = -1008;
// The last place is a plain sum of what is too large for the others, or not finite.
constexpr int places = 84;
constexpr int overflow = places - 1;

}  // namespace

Totals::Totals(int maxima, int sums)
    : first_place_(maxima), maxima_(maxima + sums), digits_(std::size_t{places} * sums) {
  clear();
}

void Totals::clear() {
  std::ranges::fill(maxima_, -infinity);
  std::ranges::fill(digits_, 0);
}

void Totals::include(int maximum, const double* values, int n) {
  maxima_[maximum] = std::max(maxima_[maximum], best_row_kernels().summarise(values, n).max);
}

void Totals::add(int sum, const double* values, int n) {
  const auto [min, max, plain] = best_row_kernels().summarise(values, n);
  const double largest = std::max(-min, max);
  double* digits = &digits_[std::size_t{places} * sum];
  // No term reaches half a unit of the place above the leading one.
  const int leading =
      std::isfinite(plain)
          ? (std::ilogb(std::max(largest, 1e-270)) + 1 - least_exponent) / digit_bits
          : overflow;
  if (leading >= overflow) {
    digits[overflow] += plain;
    return;
  }
  maxima_[first_place_ + sum] = std::max<double>(maxima_[first_place_ + sum], leading);
  std::array<double, kept_digits> units{};
  units[0] = std::ldexp(1, least_exponent + digit_bits * leading);
  for (int k = 1; k < kept_digits; ++k) units[k] = units[k - 1] / (1 << digit_bits);
  const std::array found = best_row_kernels().sum_digits(values, n, units);
  for (int k = 0; k < kept_digits; ++k) digits[leading - k] += found[k];
}

// Rows of smaller terms have filled lower places too, which others have dropped.
double Totals::sum(int index) const {
  const double* digits = &digits_[std::size_t{places} * index];
  const auto leading =
      static_cast<int>(std::max<double>(maxima_[first_place_ + index], kept_digits));
  double total = digits[overflow];
  for (int k = 0; k < kept_digits; ++k) total += digits[leading - k];
  return total;
}

}  // namespace pide
