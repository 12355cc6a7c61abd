// Where a problem ends and what enters it: its shape, the conditions on sides and edges, and its
// point sources.
#pragma once

#include "problem/parser.hpp"

namespace pide {

/// For a problem that has its terms. It decides which axes are periodic.
void parse_conditions(Problem& problem, const Description& description, Parser& parser);

}  // namespace pide
