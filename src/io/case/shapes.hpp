// The geometry of a case on its ranks, and what is wrong with it. All of it is collective.
#pragma once

#include <span>

#include "grid/grid.hpp"
#include "io/case/settings.hpp"

namespace pide {

/// Gives a problem its cuts, if it has a shape, mixed conditions or point sources. Warns of what
/// the grid cannot hold.
void cut_grid(const Grid& grid, Problem& problem, Settings& settings);

/// Gives the cells outside a shape the value of its first cell, for which all formulas hold.
void fill_outside(const Layout& layout, const Problem& problem, std::span<double> fields);

}  // namespace pide
