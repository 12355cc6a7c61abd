#pragma once

#include <vector>

#include "base/interval.hpp"

namespace pide {

/// The cells of an array along one axis, which cover the domain.
class ArrayAxis {
 public:
  ArrayAxis() : ArrayAxis({0, 1}, 1) {}
  /// Even ones.
  ArrayAxis(const Interval& range, int size);
  /// The faces ascend, from one end of the domain to the other.
  explicit ArrayAxis(std::vector<double> faces);

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] double mean_width() const { return range_.width() / size_; }
  [[nodiscard]] double face(int index) const;
  [[nodiscard]] Interval tile(int index) const { return {face(index), face(index + 1)}; }
  /// A coordinate on a face is in the upper tile, whatever its round-off.
  [[nodiscard]] int index_at(double coordinate) const;
  /// A coordinate this far from a face is surely on its own side.
  [[nodiscard]] double margin() const { return 10 * round_off_; }

 private:
  Interval range_;
  int size_;
  double round_off_;
  std::vector<double> faces_;  ///< None if they are even.
};

}  // namespace pide
