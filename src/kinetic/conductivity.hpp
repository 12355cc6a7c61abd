#pragma once

#include <vector>

#include "problem/problem.hpp"

namespace pide {

/// κ wherever j lives on a box of cells: for each axis and field, the harmonic mean on the faces
/// across that axis, or the value at the centres.
class Conductivity {
 public:
  /// Refuses a value that is negative or not finite.
  Conductivity(const Problem& problem, const Box& cells, bool on_faces);

  /// The row for axis 0 and field 0; null if the problem has no κ. It may overhang the cells by a
  /// cache line at either end.
  [[nodiscard]] double* row(const Index& first) {
    if (values_.empty()) return nullptr;
    const Index start{box_.lo[0], first[1], first[2]};
    return &values_[box_.offset(start) * components_ + (first[0] - box_.lo[0])];
  }
  /// The step from one component to the next. They are numbered axis · fields + field.
  [[nodiscard]] int stride() const { return box_.extent(0); }

  /// The least and the greatest value.
  [[nodiscard]] Interval range() const { return range_; }

 private:
  Box box_;
  int components_;
  std::vector<double> values_;
  Interval range_;
};

}  // namespace pide
