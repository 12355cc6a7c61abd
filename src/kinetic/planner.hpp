// Orders the formulas of the scheme into the passes of a sweep.
#pragma once

#include <span>

#include "kinetic/scheme.hpp"

namespace pide {

/// Takes the updates in turn. Writes the state after them to Row::next, and if the last one has a
/// dt, its slope to Row::slope.
[[nodiscard]] Plan plan_updates(const Problem& problem, const Discretisation& discretisation,
                                const Strides& strides, std::span<const Update> updates);

/// The limit ε = 0, on u alone: writes k at equilibrium to Row::slope.
[[nodiscard]] Plan plan_limit(const Problem& problem, const Discretisation& discretisation,
                              const Strides& strides);

/// The cells around a patch that the limit reads.
[[nodiscard]] constexpr int limit_reach(Diffusion scheme) {
  return scheme == Diffusion::centered4 ? 4 : stencil_reach;
}

}  // namespace pide
