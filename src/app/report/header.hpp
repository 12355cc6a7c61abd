// What is said before the first step, and after the last.
#pragma once

#include <string>

#include "app/solve/solver.hpp"
#include "io/output/summary.hpp"

namespace pide {

/// The grid, the method with all that was chosen for it, the steps and the memory.
[[nodiscard]] std::string describe_run(const Settings& settings, const Problem& problem,
                                       const Grid& grid, const Solver& solver);

[[nodiscard]] std::string describe_result(const Summary& summary);

}  // namespace pide
