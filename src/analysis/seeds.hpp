#pragma once

#include <vector>

#include "problem/problem.hpp"

namespace pide {

/// For each field, whether what is left of it may grow back at some time of a run, however little
/// that is. It then lies on a loop of sources or laws that may each rise with the field before.
[[nodiscard]] std::vector<bool> seeds_of(const Problem& problem, const Interval& span);

}  // namespace pide
