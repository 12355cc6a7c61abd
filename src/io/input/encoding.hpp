// How stored numbers become values, by the CF conventions (2.5.1 and 8.1) and NetCDF's own.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "base/interval.hpp"

namespace pide {

class Encoding {
 public:
  struct Type {
    bool is_integer = false;
    int bits = 64;
    bool means_unsigned = false;  ///< It is signed, but the attribute _Unsigned is true.
    std::optional<double> default_fill{};
  };
  struct Attribute {
    std::vector<double> values;  ///< None if it is absent.
    bool is_integer = false;
  };

  Encoding(const Type& type, const std::function<Attribute(const char*)>& attribute);

  /// A missing value becomes NaN.
  void unpack(std::span<double> values) const;

 private:
  [[nodiscard]] double as_stored(double value) const;

  Type type_;
  std::vector<double> fills_;
  Interval valid_stored_ = whole_line;
  Interval valid_unpacked_ = whole_line;
  double scale_ = 1;
  double offset_ = 0;
};

}  // namespace pide
