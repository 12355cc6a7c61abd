#pragma once

#include <string>
#include <vector>

#include "problem/parser.hpp"

namespace pide {

/// Adds the probes, integrals and derived fields to a problem that has all else.
void parse_observables(Problem& problem, const Description& description, Parser& parser);
/// Refuses a name that probes.csv would have twice.
void check_columns(const Problem& problem, const Description& description);

/// The probes, the integrals, the rates of point sources, and for each field what has entered by
/// each side, by the edge and by the sources.
[[nodiscard]] std::vector<std::string> observed_names(const Problem& problem);

}  // namespace pide
