#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/box.hpp"

namespace pide {

inline constexpr std::array<const char*, max_dimension> axis_names{"x", "y", "z"};

inline constexpr std::int64_t max_cells_per_axis = 1 << 30;

/// Of an axis and of a run. Its reciprocal is the least, so that powers of them stay finite.
inline constexpr double max_extent = 1e60;

/// In the last two, x is the radius.
enum class Geometry { cartesian, cylindrical, spherical };

inline constexpr std::array<const char*, 3> geometry_names{"cartesian", "cylindrical", "spherical"};

/// The whole grid, a product of its axes. Those beyond the dimension have one cell of width 1.
/// A face has the index of the cell above it.
struct Mesh {
  /// An axis that is graded, or is a radius.
  struct UnevenAxis {
    std::vector<double> faces;
    double spacing = 0;
    double inverse_square = 0;
    double widest = 0;
  };

  int dimension = 1;
  Index cells{1, 1, 1};
  std::array<double, max_dimension> lower{0, 0, 0};
  std::array<double, max_dimension> upper{1, 1, 1};
  std::array<bool, max_dimension> periodic{};
  Geometry geometry = Geometry::cartesian;
  std::array<std::shared_ptr<const UnevenAxis>, max_dimension> uneven{};

  /// Makes an axis uneven. All else must be set.
  void set_faces(int axis, std::vector<double> faces);

  [[nodiscard]] Box box() const { return {.lo = {0, 0, 0}, .hi = cells}; }
  /// As a double, since a grid that is asked for may overflow any integer.
  [[nodiscard]] double cell_count() const {
    return static_cast<double>(cells[0]) * cells[1] * cells[2];
  }
  [[nodiscard]] bool is_radial(int axis) const {
    return axis == 0 && geometry != Geometry::cartesian;
  }
  /// The coordinate of a side.
  [[nodiscard]] const double& end(int axis, bool is_upper) const {
    return (is_upper ? upper : lower)[axis];
  }
  [[nodiscard]] bool is_uniform() const { return !uneven[0] && !uneven[1] && !uneven[2]; }

  /// The width h of the cells. On an uneven axis, the least of their volumes over a face's area.
  [[nodiscard]] double spacing(int axis) const {
    return uneven[axis] ? uneven[axis]->spacing : (upper[axis] - lower[axis]) / cells[axis];
  }
  [[nodiscard]] double widest(int axis) const {
    return uneven[axis] ? uneven[axis]->widest : spacing(axis);
  }
  /// 1/h², or what stands for it in a bound on the Laplacian.
  [[nodiscard]] double inverse_square(int axis) const;

  /// On a periodic axis, the index of a cell's image inside the domain; else the index itself.
  [[nodiscard]] int image(int axis, int index) const {
    const int n = cells[axis];
    return periodic[axis] && (index < 0 || index >= n) ? (index % n + n) % n : index;
  }

  /// The centre of a cell's image. Beyond a side the cells are as wide as the last.
  [[nodiscard]] double centre(int axis, int index) const {
    return uneven[axis] ? uneven_centre(axis, image(axis, index))
                        : lower[axis] + (image(axis, index) + 0.5) * spacing(axis);
  }
  [[nodiscard]] double width(int axis, int index) const;
  /// From the centre below a face to the one above.
  [[nodiscard]] double distance(int axis, int face) const {
    return (width(axis, face - 1) + width(axis, face)) / 2;
  }
  /// For an index from 0 to the number of cells.
  [[nodiscard]] double face(int axis, int index) const;
  /// Of the cells from `first` up to `end`. The faces are those below, and the side above the last.
  [[nodiscard]] std::vector<double> centres(int axis, int first, int end) const;
  [[nodiscard]] std::vector<double> faces(int axis, int first, int end) const;
  /// The cell that holds a coordinate, or is nearest to it.
  [[nodiscard]] int cell_at(int axis, double coordinate) const;

  /// An axis's factor in the area of a face across it, and in the volume of a cell.
  [[nodiscard]] double area(int axis, int face) const;
  [[nodiscard]] double measure(int axis, int index) const;
  [[nodiscard]] double volume(const Index& cell) const {
    return measure(0, cell[0]) * measure(1, cell[1]) * measure(2, cell[2]);
  }
  [[nodiscard]] double whole_volume() const;
  /// The area of a side over the volume of a cell next to it.
  [[nodiscard]] double area_per_volume(int axis, bool is_upper) const {
    return area(axis, is_upper ? cells[axis] : 0) / measure(axis, is_upper ? cells[axis] - 1 : 0);
  }

  /// Without the cells beyond the sides that are not periodic.
  [[nodiscard]] Box clipped(Box region) const {
    for (int axis = 0; axis < max_dimension; ++axis) {
      if (periodic[axis]) continue;
      region.lo[axis] = std::max(region.lo[axis], 0);
      region.hi[axis] = std::min(region.hi[axis], cells[axis]);
    }
    return region;
  }
  /// Whether the side of that number lies at radius 0.
  [[nodiscard]] bool is_axis(int side) const { return side == 0 && is_radial(0) && lower[0] == 0; }
  /// With so many more cells on either side of each of the grid's axes.
  [[nodiscard]] Box padded(Box region, int layers) const {
    for (int axis = 0; axis < dimension; ++axis)
      region = region.along(axis, region.lo[axis] - layers, region.hi[axis] + layers);
    return region;
  }

 private:
  [[nodiscard]] int nearest(int axis, int index) const {
    return std::clamp(image(axis, index), 0, cells[axis] - 1);
  }
  [[nodiscard]] double uneven_centre(int axis, int index) const;
};

/// As "x = 0.35, y = 0.75".
[[nodiscard]] std::string describe_place(const Mesh& mesh, const Position& place);
/// As "cell (3, 7) at x = 0.35, y = 0.75".
[[nodiscard]] std::string describe_cell(const Mesh& mesh, const Index& cell);

}  // namespace pide
