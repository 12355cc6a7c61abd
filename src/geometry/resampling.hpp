// The values that a field on one grid has at the centres of another, over the same domain.
#pragma once

#include <array>
#include <vector>

#include "base/mesh.hpp"

namespace pide {

class Resampling {
 public:
  static constexpr int reach = 3;  ///< The cells that it reads around that which holds a centre.

  /// For the centres of `to` that lie in some cells of `from`.
  Resampling(const Mesh& from, const Box& cells, const Mesh& to);

  [[nodiscard]] const Box& targets() const { return targets_; }
  /// From an array over `box`, in which NaN is no value. It is of the sixth order, and beside such
  /// cells or a jump of the second. NaN if that needs one too.
  [[nodiscard]] double at(const Index& target, const double* values, const Box& box) const;

 private:
  struct Stencil {
    int first;
    std::vector<double> weights;
  };
  /// Along one axis: a wide one, and one of two cells.
  using Stencils = std::array<Stencil, 2>;

  Box targets_;
  std::array<std::vector<Stencils>, max_dimension> stencils_;
};

}  // namespace pide
