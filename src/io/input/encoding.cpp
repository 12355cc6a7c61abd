#include "io/input/encoding.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace pide {

Encoding::Encoding(const Type& type, const std::function<Attribute(const char*)>& attribute)
    : type_(type), fills_(attribute("_FillValue").values) {
  if (fills_.empty() && type.default_fill) fills_.push_back(*type.default_fill);
  std::ranges::copy(attribute("missing_value").values, std::back_inserter(fills_));
  for (double& fill : fills_) fill = as_stored(fill);
  for (const double scale : attribute("scale_factor").values) scale_ = scale;
  for (const double offset : attribute("add_offset").values) offset_ = offset;

  // A range in floats for packed integers is, against CF, one of the values that they stand for.
  const auto limit = [&](const char* name, bool has_lower, bool has_upper) {
    const auto [ends, is_integer] = attribute(name);
    if (ends.empty()) return;
    const bool is_unpacked = type.is_integer && !is_integer && (scale_ != 1 || offset_ != 0);
    Interval& valid = is_unpacked ? valid_unpacked_ : valid_stored_;
    const double half_step = std::abs(scale_) / 2;
    if (has_lower) valid.lo = is_unpacked ? ends.front() - half_step : as_stored(ends.front());
    if (has_upper) valid.hi = is_unpacked ? ends.back() + half_step : as_stored(ends.back());
  };
  limit("valid_min", true, false);
  limit("valid_max", false, true);
  limit("valid_range", true, true);
}

// An attribute may be more precise than its variable.
double Encoding::as_stored(double value) const {
  if (type_.means_unsigned && value < 0) return value + std::ldexp(1, type_.bits);
  const bool is_single = !type_.is_integer && type_.bits == 32;
  return is_single && std::abs(value) < 1.000001 * FLT_MAX
             ? static_cast<float>(std::clamp<double>(value, -FLT_MAX, FLT_MAX))
             : value;
}

void Encoding::unpack(std::span<double> values) const {
  const bool is_packed = scale_ != 1 || offset_ != 0;
  for (double& value : values) {
    if (type_.means_unsigned) value = as_stored(value);
    const bool is_valid = valid_stored_.contains(value) && std::ranges::count(fills_, value) == 0;
    if (is_packed) value = scale_ * value + offset_;
    if (!is_valid || !valid_unpacked_.contains(value)) value = NAN;
  }
}

}  // namespace pide
