#include "base/mesh.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace pide {

void Mesh::set_faces(int axis, std::vector<double> faces) {
  const auto own = std::make_shared<UnevenAxis>();
  own->faces = std::move(faces);
  uneven[axis] = own;
  double fastest = 0;
  for (int i = 0; i < cells[axis]; ++i) {
    const double below = area(axis, i) / measure(axis, i);
    const double above = area(axis, i + 1) / measure(axis, i);
    fastest = std::max({fastest, below, above});
    own->widest = std::max(own->widest, width(axis, i));
    // Gershgorin's bound.
    own->inverse_square = std::max(own->inverse_square,
                                   (below / distance(axis, i) + above / distance(axis, i + 1)) / 2);
  }
  own->spacing = 1 / fastest;
}

double Mesh::inverse_square(int axis) const {
  return uneven[axis] ? uneven[axis]->inverse_square : std::pow(spacing(axis), -2);
}

double Mesh::uneven_centre(int axis, int index) const {
  const int inside = nearest(axis, index);
  return face(axis, inside) + (index - inside + 0.5) * width(axis, inside);
}

double Mesh::width(int axis, int index) const {
  if (!uneven[axis]) return spacing(axis);
  const int inside = nearest(axis, index);
  return face(axis, inside + 1) - face(axis, inside);
}

double Mesh::face(int axis, int index) const {
  if (uneven[axis]) return uneven[axis]->faces[index];
  return index == cells[axis] ? upper[axis] : lower[axis] + index * spacing(axis);
}

int Mesh::cell_at(int axis, double coordinate) const {
  if (!uneven[axis])
    return static_cast<int>(
        std::clamp((coordinate - lower[axis]) / spacing(axis), 0.0, cells[axis] - 1.0));
  const std::vector<double>& faces = uneven[axis]->faces;
  return static_cast<int>(std::upper_bound(faces.begin() + 1, faces.end() - 1, coordinate) -
                          faces.begin()) -
         1;
}

std::vector<double> Mesh::centres(int axis, int first, int end) const {
  std::vector<double> values(end - first);
  for (double& value : values) value = centre(axis, first++);
  return values;
}

std::vector<double> Mesh::faces(int axis, int first, int end) const {
  std::vector<double> values(end - first);
  for (double& value : values) value = face(axis, first++);
  if (end == cells[axis] && !values.empty()) values.push_back(upper[axis]);
  return values;
}

double Mesh::area(int axis, int face) const {
  if (!is_radial(axis)) return 1;
  const double r = this->face(axis, std::clamp(face, 0, cells[axis]));
  return std::numbers::pi * (geometry == Geometry::cylindrical ? 2 * r : 4 * r * r);
}

double Mesh::measure(int axis, int index) const {
  const double h = width(axis, index);
  if (!is_radial(axis)) return h;
  const double r = centre(axis, nearest(axis, index));
  return std::numbers::pi * h * (geometry == Geometry::cylindrical ? 2 * r : 4 * r * r + h * h / 3);
}

double Mesh::whole_volume() const {
  double product = 1;
  for (int axis = 0; axis < dimension; ++axis) {
    double sum = 0;
    for (int index = 0; index < cells[axis]; ++index) sum += measure(axis, index);
    product *= sum;
  }
  return product;
}

// A map's coordinates need more digits.
std::string describe_place(const Mesh& mesh, const Position& place) {
  std::string text;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    text += fmt::format("{}{} = {:.{}g}", axis > 0 ? ", " : "", axis_names[axis], place[axis],
                        std::abs(place[axis]) < 1e4 ? 6 : 9);
  }
  return text;
}

std::string describe_cell(const Mesh& mesh, const Index& cell) {
  std::string indices;
  std::string position;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const char* comma = axis > 0 ? ", " : "";
    const int n = mesh.cells[axis];
    indices += fmt::format("{}{}", comma, (cell[axis] % n + n) % n);
    position += fmt::format("{}{} = {:g}", comma, axis_names[axis], mesh.centre(axis, cell[axis]));
  }
  return fmt::format("cell ({}) at {}", indices, position);
}

}  // namespace pide
