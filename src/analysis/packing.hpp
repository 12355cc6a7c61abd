// A sediment stops where it is packed, at a + b = 1 say, and no bound of a single field says so.
#pragma once

#include "problem/problem.hpp"

namespace pide {

/// Finds the Problem's `packings`, but for those that a field's own bound stands for. The
/// candidates are the linear parts of the fluxes, and each is tried at random states on its plane.
/// A flux that has no value beyond one is held at that on it.
void find_packings(Problem& problem, const Ranges& data, const Interval& span);

}  // namespace pide
