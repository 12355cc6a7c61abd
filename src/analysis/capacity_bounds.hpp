#pragma once

#include <vector>

#include "analysis/bounded_formula.hpp"

namespace pide {

/// Bounds on M', the derivative of a field's storage by that field.
class CapacityBounds {
 public:
  CapacityBounds(const Problem& problem, int field);

  /// It starts below 0 only if M is seen to fall, and at 0 if M depends on another field.
  [[nodiscard]] Interval over(Region region, double price = 0);

 private:
  BoundedSlope slope_;
  BoundedFormula reciprocal_;
  bool is_coupled_;
  int field_;
  double floor_;
};

}  // namespace pide
