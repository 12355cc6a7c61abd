// A problem's formulas as its grid has them: with the means of what is finer than a cell, at the
// nodes of cut cells, and with nothing outside a shape.
#pragma once

#include <span>

#include "problem/problem.hpp"

namespace pide {

/// For its source, storage, boundary fluxes, integrals and derived fields, over some times.
[[nodiscard]] Problem on_grid(Problem problem, const Interval& times);

/// Takes a field's formula at the nodes.
[[nodiscard]] formula::Expr at_nodes(Problem& problem, formula::Expr formula, int field);

/// The initial data of a patch, one field after the other. They are NaN outside a field's shape.
void tabulate_initial_data(Problem problem, const Box& patch, double time,
                           std::span<double> values);

}  // namespace pide
