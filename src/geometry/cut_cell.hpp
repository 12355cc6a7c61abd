// What a shape leaves of one cell. Places count from the cell's centre.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/means.hpp"

namespace pide {

/// The open part of a face.
struct Aperture {
  double fraction = 0;
  Position centre{};
};

/// A flat piece of a shape's boundary.
struct Facet {
  double area;
  Position centre;
  Position normal;                ///< Outward.
  std::array<Position, 2> spans;  ///< The sides of a rectangle that stands for it.
  int boundary = edge_number;
};

struct CutCell {
  double fraction = 1;
  /// Where its values live: at the centre if that is inside, and else at the centroid.
  Position node{};
  std::array<Aperture, side_names.size()> faces{};  ///< As seen from within, numbered as sides are.
  std::vector<Facet> facets{};                      ///< But for those that lie on its faces.
  /// Of its 3 × 3 × 3 corners and midpoints, those that are inside, on the node's side of a wall.
  std::uint32_t reached = ~0U;
  double capacity = 1;     ///< Of its difference from its host, if it has one.
  bool is_split = false;   ///< Whether a wall runs through it.
  bool has_speck = false;  ///< Whether it holds a whole hole.
  bool is_thin = false;    ///< Whether it is too small to stand alone, and has no host.
};

/// Of a cell that is wholly inside.
[[nodiscard]] CutCell whole_cell(const Mesh& mesh, const Index& cell);

/// `inside` gives means over the shape.
[[nodiscard]] CutCell cut_cell(const Mesh& mesh, Means& inside, const Index& cell);

/// The part of one aperture that another lacks, as a facet of a box with that face; none if that is
/// only round-off.
[[nodiscard]] std::optional<Facet> facet_on_face(const Mesh& mesh, const Extent& box, Side face,
                                                 const Aperture& own, const Aperture& open);

/// Whether the parts of two cells that hold their nodes meet on the face between them.
[[nodiscard]] bool are_joined(const CutCell& lower, const CutCell& upper, int axis);

}  // namespace pide
