#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kinetic/passes.hpp"
#include "sweep/cut_observer.hpp"
#include "sweep/folded_kernels.hpp"

namespace pide {

/// Evaluates a problem's probes, integrals and derived fields on a patch.
class Observer {
 public:
  /// It serves all parameters of the same kinds. `fields` has limit_reach() more cells all around
  /// the patch, and room for a cache line after them.
  Observer(Symbols& symbols, const Box& patch, const FieldValues& fields,
           const Coefficients& coefficients, const codegen::Target& target);

  /// Adds this patch's share of each integral, of each probe and then of each point source's rate,
  /// to the sums of `totals`.
  void measure(const Parameters& parameters, Totals& totals);
  /// The derived fields of each cell together.
  void derive(const Parameters& parameters, std::span<double> values);

 private:
  /// Row by row, some layers find gradients and fluxes, and a last one uses them.
  using Job = std::vector<int>;
  class Writer;

  void run(const Job& job, const Index& first, int n, Totals* totals);

  const Problem& problem_;
  Box patch_;
  int first_result_;  ///< The rows before it have the gradients and the fluxes.
  std::vector<std::pair<int, int>> probes_;  ///< The index and the layer of those in the patch.
  Job integrals_;
  Job derived_;
  std::optional<FoldedKernels> kernels_;
  FieldValues fields_;
  std::optional<CutObserver> near_cuts_;
};

}  // namespace pide
