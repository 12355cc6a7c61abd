#pragma once

#include <array>
#include <vector>

#include "base/aligned.hpp"
#include "codegen/kernel.hpp"
#include "problem/problem.hpp"

namespace pide {

/// The parts of A and S that depend on position alone, and cost more to compute than to look up.
[[nodiscard]] Formulas media_of(const Problem& problem);

/// The arrays over a box of cells that no step changes. Their rows overhang it by a cache line.
class Coefficients {
 public:
  /// Refuses a κ that is negative or not finite. `on_faces` says where j lives.
  Coefficients(const Problem& problem, const Box& cells, bool on_faces);
  Coefficients(const Coefficients&) = delete;
  Coefficients& operator=(const Coefficients&) = delete;
  ~Coefficients() = default;

  /// The first components of the array are these at the centres.
  [[nodiscard]] const Formulas& media() const { return media_; }
  /// The component that has κ where j_axis lives: on faces, the harmonic mean of their cells.
  [[nodiscard]] int conductivity(int axis, int field) const {
    return static_cast<int>(media_.size()) + axis * fields_ + field;
  }
  /// The least and the greatest κ.
  [[nodiscard]] Interval conductivity_range() const { return range_; }

  /// A component from a cell on, and a coordinate from an index on.
  [[nodiscard]] const double* row(int component, const Index& first) const {
    return &values_[component * box_.size() + box_.offset(first)];
  }
  [[nodiscard]] const double* positions(int axis, int first) const {
    return &positions_[axis][first - box_.lo[axis]];
  }

  [[nodiscard]] codegen::ArrayShape shape() const;
  [[nodiscard]] codegen::View view() const;
  /// Of the array that has the cells' coordinate on an axis.
  [[nodiscard]] static codegen::ArrayShape position_shape(int axis);
  [[nodiscard]] codegen::View position_view(int axis) const;

 private:
  void tabulate_conductivity(const Problem& problem, const Box& cells, bool on_faces);

  Box box_;
  int fields_;
  Formulas media_;
  Interval range_{1, 1};
  AlignedArray values_;
  std::array<std::vector<double>, max_dimension> positions_;
  std::array<double*, max_dimension + 1> starts_{};  ///< Of the positions, and of the values.
};

}  // namespace pide
