#pragma once

#include <optional>
#include <span>
#include <utility>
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
  /// Precision. The capacity is that over some `wider` ranges, if there are any.
  [[nodiscard]] Rates over(const Ranges& ranges, const Interval& times,
                           std::span<const double> scales = {}, double price = 0,
                           const Ranges& wider = {});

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

  [[nodiscard]] Interval capacity_over(const Ranges& ranges, double price);

  const Problem& problem_;
  std::vector<CapacityBounds> capacities_;
  std::pair<Ranges, double> asked_;  ///< What `capacity_` depends on.
  Interval capacity_;
  std::vector<Diagonal> diagonals_;
  std::vector<Law> laws_;
  std::vector<Wave> waves_;
};

}  // namespace pide
