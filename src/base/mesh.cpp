#include "base/mesh.hpp"

#include <fmt/format.h>

namespace pide {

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
