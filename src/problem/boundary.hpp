#pragma once

#include <array>
#include <optional>

#include "base/mesh.hpp"
#include "formula/scope.hpp"

namespace pide {

inline constexpr std::array<const char*, 6> side_names{"left", "right", "bottom",
                                                       "top",  "back",  "front"};

/// One end of an axis.
struct Side {
  int axis = 0;
  bool upper = false;

  [[nodiscard]] static Side numbered(int number) {
    return {.axis = number / 2, .upper = number % 2 == 1};
  }
  [[nodiscard]] int number() const { return 2 * axis + (upper ? 1 : 0); }
  /// The step in index that leads into the domain.
  [[nodiscard]] int inward() const { return upper ? -1 : 1; }
  /// The index of the cells that touch this side, on a grid of `cells`.
  [[nodiscard]] int edge(const Index& cells) const { return upper ? cells[axis] - 1 : 0; }
  /// The width of those cells.
  [[nodiscard]] double width(const Mesh& mesh) const { return mesh.width(axis, edge(mesh.cells)); }
  /// The cells of `box` that touch this side; none if the box stops short of it.
  [[nodiscard]] Box layer(const Box& box, const Index& cells) const {
    return intersection(box, box.along(axis, edge(cells), edge(cells) + 1));
  }
};

/// A wall is only parsed as such. It becomes the flux condition with nothing flowing in, or for a
/// field that it reflects oddly, the value 0.
enum class BoundaryKind { periodic, outflow, dirichlet, neumann, flux, wall };

/// The condition on one field at one side.
struct Boundary {
  BoundaryKind kind = BoundaryKind::outflow;
  formula::Expr data{};  ///< g
};

/// Reads `wall`, `dirichlet: g` and the like.
[[nodiscard]] Boundary parse_boundary(const formula::Source& source, formula::Scope& scope);

}  // namespace pide
