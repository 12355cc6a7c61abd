// Small problems for unit tests, on the unit box.
#pragma once

#include <string>
#include <vector>

#include "problem/description.hpp"

namespace pide {

inline formula::Source text(const std::string& formula) {
  return {.text = formula, .origin = "test"};
}

inline Description on_grid(const std::vector<int>& cells,
                           const std::string& boundary = "periodic") {
  Description description;
  description.mesh.dimension = static_cast<int>(cells.size());
  std::ranges::copy(cells, description.mesh.cells.begin());
  description.boundaries.fill(text(boundary));
  return description;
}

}  // namespace pide
