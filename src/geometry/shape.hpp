// A shape on the cells around a patch: "Shapes" in docs/method.md. What it says of a cell depends
// neither on the patch nor on the period in which that cell is asked for.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "geometry/cut_cell.hpp"

namespace pide {

/// The cells around a patch that the slopes of its cut cells depend on.
inline constexpr int cut_reach = 4;

struct Weighted {
  Index cell;
  double weight;
};
/// A linear combination of the values in some cells.
using Functional = std::vector<Weighted>;

void add(Functional& sum, double factor, const Functional& terms);

class Shape {
 public:
  /// Without a formula it is the box, whose sides are then left to the kernel.
  Shape(const Problem& problem, std::optional<formula::Expr> inside, const Box& patch);

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  /// Those that it knows.
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] bool has(const Index& cell) const { return fraction(cell) > 0; }
  /// A thin cell is given more.
  [[nodiscard]] double fraction(const Index& cell) const {
    return box_.contains(cell) ? fractions_[box_.offset(cell)] : 0;
  }
  [[nodiscard]] const double* fractions(const Index& first) const {
    return &fractions_[box_.offset(first)];
  }
  /// Null for one that is whole or outside.
  [[nodiscard]] const CutCell* cut(const Index& cell) const;
  [[nodiscard]] bool is_thin(const Index& cell) const {
    return cut(cell) != nullptr && cut(cell)->is_thin;
  }
  [[nodiscard]] Position node(const Index& cell) const;
  /// From the centre of one cell to the node of another.
  [[nodiscard]] Position node(const Index& cell, const Index& seen_from) const;

  /// What a cell shares with the next one through a face.
  [[nodiscard]] Aperture aperture(const Index& cell, Side face) const;
  [[nodiscard]] bool is_open(const Index& cell, Side face) const {
    const bool are_whole =
        fraction(cell) == 1 && fraction(moved(cell, face.axis, -face.inward())) == 1;
    return are_whole || aperture(cell, face).fraction > 0;
  }
  /// Between the nodes on either side of the open face below a cell, along its normal.
  [[nodiscard]] double distance(const Index& cell, int axis) const;
  /// All that bounds a cell, the sides of the box too.
  [[nodiscard]] std::vector<Facet> facets(const Index& cell) const;
  /// The cell, and those of a block around it that it reaches through their open faces.
  [[nodiscard]] std::vector<Index> around(const Index& cell, int reach = 1) const;

  /// Whether the kernel can take a cell's faces: it is whole, has no facet, and is no host.
  [[nodiscard]] bool is_regular(const Index& cell) const {
    return box_.contains(cell) && is_regular_[box_.offset(cell)];
  }
  /// The cell itself, and those whose host it is.
  [[nodiscard]] std::vector<Index> tied_to(const Index& host) const;
  /// A cell's slope, from what enters it and the cells that it is tied to: (28) of docs/method.md.
  [[nodiscard]] Functional slope_of(const Index& cell) const;

 private:
  void cut_cells(const Problem& problem, formula::Expr inside);
  void tie_small_cells(const Box& patch);
  [[nodiscard]] Aperture own_aperture(const Index& cell, Side face) const;
  [[nodiscard]] Index host_of(const Index& cell) const;
  [[nodiscard]] std::optional<Index> host_for(const Index& cell) const;
  [[nodiscard]] double surface_of(const Index& cell) const;

  Mesh mesh_;
  Box box_;
  bool has_sides_;
  std::vector<double> fractions_;
  std::vector<bool> is_regular_;
  std::unordered_map<std::ptrdiff_t, CutCell> cuts_;
  std::unordered_map<std::ptrdiff_t, Index> hosts_;
};

}  // namespace pide
