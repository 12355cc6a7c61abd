// ODEs, and what links them and the probes and integrals to the fields.
#pragma once

#include "codegen/program.hpp"
#include "problem/parser.hpp"

namespace pide {

/// Reads them and the condition to stop, once all other formulas are read. Refuses a loop.
void parse_coupling(Problem& problem, const Description& description, Parser& parser);

/// Formulas of time and of the globals, at the present values of those.
class GlobalFormulas {
 public:
  GlobalFormulas(const Problem& problem, const Formulas& formulas);

  /// They last until the next call.
  [[nodiscard]] std::span<const double> operator()(double time);

 private:
  codegen::Program program_;
  std::vector<const double*> inputs_;
  std::vector<double> values_;
};

}  // namespace pide
