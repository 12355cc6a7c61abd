// A conductivity between two centres, where it jumps or peaks within a cell: the harmonic mean
// along the flux, and the arithmetic mean across it. A barrier so keeps its resistance.
#pragma once

#include <vector>

#include "geometry/means.hpp"

namespace pide {

class Conductances {
 public:
  /// Of a field's κ along an axis.
  Conductances(const Problem& problem, int axis, int field);

  /// The cells of a box in which κ is rough.
  [[nodiscard]] std::vector<Index> rough_cells(const Box& cells);
  /// Whether any cell of a box may be. Every rank finds the same.
  [[nodiscard]] bool may_be_rough(const Box& cells);
  /// Through the face below a cell; at a side, through the half cell. NaN if none of it is inside.
  [[nodiscard]] double through(const Index& cell);
  /// Through the half of a cell next to one of its faces.
  [[nodiscard]] double through_half(const Index& cell, bool upper);

 private:
  Conductances(Problem problem, int axis, formula::Expr kappa, std::optional<formula::Expr> inside);
  [[nodiscard]] Extent half_of(const Index& cell, bool upper);
  [[nodiscard]] double through(std::span<const Extent> halves, const Index& cell);
  [[nodiscard]] double along_line(std::span<const Extent> halves, const Position& foot);

  Mesh mesh_;
  int axis_;
  bool takes_means_;
  formula::Expr resistivity_;
  std::vector<Peak> peaks_;
  Means own_;  ///< Anywhere, inside or not.
  Means conductivities_;
  Means resistivities_;
  bool is_rough_;  ///< Anywhere.
};

}  // namespace pide
