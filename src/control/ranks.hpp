// All that step control needs of the other ranks.
#pragma once

#include <cmath>
#include <functional>
#include <span>
#include <string>

#include "base/neighbourhood.hpp"

namespace pide {

/// Takes maxima and sums over all ranks, in place.
using Reduce = std::function<void(std::span<double> maxima, std::span<double> sums)>;

/// Gives one field's array with its ghosts.
using Exchange = std::function<const Neighbourhood&(const double* field)>;

/// Gives all ranks the text of the one whose weight is the greatest.
using MaxLoc = std::function<std::string(double weight, const std::string& text)>;

/// Rounds up to a power of 2^(1/8), so that the order of a sum over ranks does not reach the step.
/// Nor does a small change of a parameter, which keeps finite differences of a result smooth.
/// Then it takes a root.
[[nodiscard]] inline double rounded_root(double norm, int order) {
  return std::exp2(std::ceil(8 * std::log2(norm)) / (8 * order));
}
[[nodiscard]] inline double rounded_norm(double norm) { return rounded_root(norm, 1); }

}  // namespace pide
