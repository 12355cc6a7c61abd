#pragma once

#include <optional>
#include <span>
#include <vector>

#include "grid/reduction.hpp"
#include "solver/kinetic_operator.hpp"
#include "sweep/observer.hpp"
#include "sweep/padded_fields.hpp"

namespace pide {

/// A run's probes, integrals, budget and derived fields over the whole grid. All of it is
/// collective.
class Observations {
 public:
  Observations(const Grid& grid, const KineticOperator& kinetic, Diffusion diffusion,
               codegen::Target target, Reduction& reduction);

  /// Gives the probes and integrals their values as globals, in so many passes.
  void set_globals(const double* fields, double time, int passes);
  /// After all the passes. `budget` is in the units of the prepared problem.
  void record(std::span<const double> budget);
  /// In the order of observed_names().
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// A Vec with a component for each derived field; null if there is none.
  [[nodiscard]] OwnedVec derive(const double* fields, double time);
  [[nodiscard]] Halo::Traffic traffic() const { return halo_ ? halo_->traffic() : Halo::Traffic{}; }

 private:
  void look_at(const double* fields, double time);

  const Problem& problem_;
  const Grid& grid_;
  const KineticOperator& kinetic_;
  Reduction& reduction_;
  std::optional<Halo> halo_;
  std::optional<PaddedFields> fields_;
  codegen::Target target_;
  Parameters parameters_;
  bool sees_scheme_;  ///< Whether what it observes may depend on the kinds of the parameters.
  std::vector<Parameters::Kind> kinds_;  ///< For which the observer was made.
  std::optional<Observer> observer_;
  std::vector<double> values_;
  Totals totals_;
};

}  // namespace pide
