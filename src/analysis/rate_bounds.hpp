#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/capacity_bounds.hpp"
#include "analysis/rates.hpp"

namespace pide {

/// Bounds the rates of triangular terms and flux boundaries over whole ranges of the fields. Grid
/// values would not do: a Buckley-Leverett jump from 1 to 0 has A' = 0 on both sides.
class RateBounds {
 public:
  explicit RateBounds(const Problem& problem);

  /// In all cells. `scales`, if given, are the widest that the ranges have been. For `price`, see
  /// Precision.
  [[nodiscard]] Rates over(const Ranges& ranges, const Interval& times,
                           std::span<const double> scales = {}, double price = 0);

 private:
  struct Diagonal {
    Term::Kind kind;
    int axis;
    int field;
    BoundedSlope slope;
  };
  struct Law {
    Condition law;
    BoundedSlope slope;
    bool is_restrained;
  };

  /// ∂S_i/∂u_k and ∂B_k/∂u_i, which make a wave equation.
  struct Wave {
    BoundedSlope source;
    BoundedSlope diffusion;
    bool is_undamped;
  };

  const Problem& problem_;
  std::vector<CapacityBounds> capacities_;
  std::vector<Diagonal> diagonals_;
  std::vector<Law> laws_;
  std::vector<Wave> waves_;
};

}  // namespace pide
