#pragma once

#include <string>
#include <vector>

#include "problem/parser.hpp"

namespace pide {

/// Adds the probes, integrals and derived fields to a problem that has all else.
void parse_observables(Problem& problem, const Description& description, Parser& parser);

/// The probes, the integrals, and for each field what has entered by each side and by the source.
[[nodiscard]] std::vector<std::string> observed_names(const Problem& problem);

}  // namespace pide
