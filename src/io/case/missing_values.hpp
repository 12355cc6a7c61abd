#pragma once

#include "problem/data_array.hpp"
#include "problem/problem.hpp"

namespace pide {

/// The first gap of an array that reaches into the patch, where a field that uses the array lives.
[[nodiscard]] std::optional<DataArray::Gap> first_needed_gap(const Problem& problem,
                                                             const DataArray& array,
                                                             const Box& patch);

}  // namespace pide
