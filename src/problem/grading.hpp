#pragma once

#include <string>
#include <vector>

#include "problem/problem.hpp"

namespace pide {

/// The faces of cells whose widths go as a formula w of the coordinate: each has an equal share of
/// ∫ dx/w. Refuses a w that is not positive, by `origin`.
[[nodiscard]] std::vector<double> graded_faces(const Problem& problem, int axis,
                                               formula::Expr width, const std::string& origin);

}  // namespace pide
