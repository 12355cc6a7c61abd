#pragma once

#include "base/archive.hpp"
#include "control/ranks.hpp"
#include "problem/evaluator.hpp"
#include "solver/settings.hpp"

namespace pide {

/// Such a model is an equation of its own.
[[nodiscard]] inline bool relaxes_slowly(const SolverSettings& settings) {
  return settings.method.epsilon.value_or(0) > 1e-4 * settings.time.span.scale();
}

/// What follows from a problem and its data before any step, and then stays.
struct Preparation {
  /// Collective. `fields` are the initial ones, unless a checkpoint tells what those were.
  Preparation(Problem stated, const SolverSettings& settings, const FieldValues& fields,
              const std::optional<Checkpoint>& checkpoint, const Exchange& exchange,
              const Reduce& reduce);
  void save(const Archive& archive) const;

  Ranges data;    ///< Of the initial and boundary data.
  Ranges peaks;   ///< The same, with what lies between the cells of an array.
  Ranges proved;  ///< The invariants of the equation, whether they are enforced or not.
  std::vector<double> globals;  ///< As they were for it.
  Problem problem;
};

}  // namespace pide
