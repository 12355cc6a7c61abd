#pragma once

#include <optional>
#include <span>
#include <vector>

#include "control/padded_fields.hpp"

namespace pide {

/// Evaluates a problem's probes, integrals and derived fields on a patch.
class Observer {
 public:
  /// `fields` must be up to date whenever it is asked.
  Observer(const Problem& problem, const Box& patch, const PaddedFields& fields);

  /// This patch's share of each probe and then of each integral.
  void measure(double time, std::span<double> values);
  /// One of the derived fields in all its cells.
  void derive(int index, double time, std::span<double> values);

 private:
  [[nodiscard]] double probe(int index, double time);
  [[nodiscard]] const double* evaluate(Evaluator& formula, const Index& first, int n, double time);

  const Problem& problem_;
  Box patch_;
  const PaddedFields& fields_;
  Coordinates coordinates_;
  std::vector<Evaluator> probes_;
  std::vector<Evaluator> integrals_;
  std::vector<Evaluator> derived_;
  std::vector<int> slots_;  ///< Of the gradients that any of them uses, from 0.
  std::vector<const double*> rows_;
  RowSet state_;
  RowSet gradients_;
};

}  // namespace pide
