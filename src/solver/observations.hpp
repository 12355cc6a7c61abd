#pragma once

#include <optional>
#include <span>
#include <vector>

#include "grid/reduction.hpp"
#include "solver/kinetic_operator.hpp"
#include "sweep/observer.hpp"

namespace pide {

/// A run's probes, integrals, budget and derived fields over the whole grid. All of it is
/// collective.
class Observations {
 public:
  Observations(const Problem& problem, const Grid& grid, const KineticOperator& kinetic,
               Diffusion diffusion, Reduction& reduction);

  /// For what has entered this rank's patch since the last measure(), in the units of the formulas.
  [[nodiscard]] std::span<double> increments() {
    return std::span(sums_).last(problem_.budget_size());
  }
  /// What has entered so far.
  [[nodiscard]] std::span<double> budget() {
    return std::span(values_).last(problem_.budget_size());
  }
  void measure(const double* fields, double time);
  /// In the order of observed_names().
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// A Vec with a component for each derived field; null if there is none.
  [[nodiscard]] OwnedVec derive(const double* fields, double time);

 private:
  void look_at(const double* fields, double time);

  const Problem& problem_;
  const Grid& grid_;
  const KineticOperator& kinetic_;
  Reduction& reduction_;
  std::optional<Halo> halo_;
  Box padded_;
  AlignedArray fields_;  ///< Over that box.
  Discretisation discretisation_;
  Parameters parameters_;
  std::vector<Parameters::Kind> kinds_;  ///< For which the observer was made.
  std::optional<Observer> observer_;
  Totals totals_;
  std::vector<double> sums_;  ///< Its digits and the increments, for one message.
  std::vector<double> values_;
};

}  // namespace pide
