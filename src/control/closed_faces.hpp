#pragma once

#include <array>
#include <vector>

#include "geometry/shape.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// The faces around a patch through which a field cannot pass, since its shape ends there, or on
/// one side of them its fluxes vanish for any state.
class ClosedFaces {
 public:
  /// For those within `reach` cells, at states within `ranges`.
  ClosedFaces(const Problem& problem, const Box& patch, int reach, int field, const Ranges& ranges);

  /// Finds them, unless they do not move and are known. Returns whether the fluxes close any.
  bool update(double time);

  /// Whether one lies between a cell and another, some way along an axis.
  [[nodiscard]] bool part(const Index& cell, int axis, int shift) const;

 private:
  const Problem& problem_;
  const Shape* shape_;  ///< If the field has one.
  Box cells_;
  Box faces_;
  /// By axis, where the fluxes are rough: their sizes at a few states, added up.
  std::array<std::optional<Evaluator>, max_dimension> openings_;
  std::array<std::vector<bool>, max_dimension> is_closed_;
  bool moves_ = false;
  std::optional<bool> has_any_;
};

}  // namespace pide
