#pragma once

#include <optional>
#include <span>
#include <vector>

#include "codegen/module.hpp"
#include "kinetic/passes.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// Evaluates a problem's probes, integrals and derived fields on a patch.
class Observer {
 public:
  /// It serves all parameters of the same kinds. `fields` has limit_reach() more cells all around
  /// the patch, and room for a cache line after them.
  Observer(const Problem& problem, const Box& patch, const FieldValues& fields,
           const Coefficients& coefficients, const Discretisation& discretisation,
           const Parameters& parameters);
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;
  ~Observer() = default;

  /// Adds this patch's share of each integral, and then of each probe, to the sums of `totals`.
  void measure(const Parameters& parameters, Totals& totals);
  /// The derived fields of each cell together.
  void derive(const Parameters& parameters, std::span<double> values);

 private:
  /// A kernel, and the cells that it is for.
  struct Layer {
    Box box;
    int kernel;
  };
  /// Row by row, some layers find gradients and fluxes, and a last one uses them.
  using Job = std::vector<Layer>;
  class Writer;

  void run(std::span<const Layer> job, const Index& first, int n, Totals* totals);

  const Problem& problem_;
  Box patch_;
  int first_result_;
  RowSet rows_;                    ///< The gradients and the fluxes, and then the results.
  std::array<double*, 2> starts_;  ///< Of the fields, and of those rows.
  std::array<codegen::View, array_count + 1> views_{};
  std::vector<std::pair<int, Layer>> probes_;  ///< Those that lie in the patch, by their index.
  Job integrals_;
  Job derived_;
  std::optional<codegen::Module> module_;
  codegen::Module::Table table_;
};

}  // namespace pide
