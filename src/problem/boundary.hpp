#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/mesh.hpp"
#include "formula/scope.hpp"

namespace pide {

inline constexpr std::array<const char*, 6> side_names{"left", "right", "bottom",
                                                       "top",  "back",  "front"};

/// All places that have conditions are numbered: the sides, the edge of a shape, the point sources.
inline constexpr int edge_number = side_names.size();
inline constexpr int first_point_number = edge_number + 1;

/// One end of an axis.
struct Side {
  int axis = 0;
  bool upper = false;

  [[nodiscard]] static Side numbered(int number) {
    return {.axis = number / 2, .upper = number % 2 == 1};
  }
  bool operator==(const Side&) const = default;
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
/// field that it reflects oddly, the value 0. Only the momenta of a cut problem keep it.
enum class BoundaryKind { periodic, outflow, dirichlet, neumann, flux, wall };

/// The condition on one field at one side.
struct Boundary {
  BoundaryKind kind = BoundaryKind::outflow;
  formula::Expr data{};  ///< g
};

/// One of several conditions on a field. The first whose `where` is true, or absent, holds.
struct Branch {
  BoundaryKind kind;
  formula::Expr data;
  std::optional<formula::Expr> where{};
};
using Branches = std::vector<Branch>;

/// A branch at a numbered place. The rate of a point source is a flux.
struct Condition {
  int boundary;
  int field;
  BoundaryKind kind;
  formula::Expr data;
  std::optional<formula::Expr> where{};
  bool is_met = true;  ///< Whether the field's shape comes to where it holds.

  [[nodiscard]] std::optional<Side> side() const {
    return boundary < edge_number ? std::optional(Side::numbered(boundary)) : std::nullopt;
  }
  [[nodiscard]] bool is_at_point() const { return boundary >= first_point_number; }
};

/// Reads `wall`, `dirichlet: g where c else wall` and the like.
[[nodiscard]] Branches parse_boundary(formula::Source source, formula::Scope& scope);

[[noreturn]] void refuse_missing_condition(int side);

}  // namespace pide
