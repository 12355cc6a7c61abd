// What to tell the user when a problem is ill-posed, or its solution breaks down.
#pragma once

#include <optional>
#include <string>

#include "analysis/rates.hpp"
#include "control/ranks.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// Why no method can solve a problem with these rates, if that is so. Negative diffusion and
/// complex speeds count from `tolerance` times the largest of their kind.
[[nodiscard]] std::optional<std::string> ill_posedness(const Problem& problem, const Rates& rates,
                                                       const Ranges& ranges, double tolerance);

/// Collective. The value and the cell where a field is furthest outside `limits`.
[[nodiscard]] std::string describe_excursion(const MaxLoc& max_loc, const Problem& problem,
                                             const FieldValues& values, int field,
                                             const Interval& limits);

struct FailedStep {
  FieldValues before;
  FieldValues after;
  Ranges ranges;  ///< Before.
  Interval times;
  bool fixed_dt;
  bool is_unsolved;  ///< Whether Newton's method failed. Then `after` is its residual.
  bool crawls = false;
  /// Whether the user named an implicit method where explicit steps would serve too.
  bool could_be_explicit = false;
};

/// Collective. The time, cell and likely cause of a breakdown, and a remedy.
[[nodiscard]] std::string explain_breakdown(const MaxLoc& max_loc, const Problem& problem,
                                            const FailedStep& step);

/// The same if a global is to blame, which had the values `before`: it has none, or runs away.
[[nodiscard]] std::optional<std::string> explain_globals(const Problem& problem,
                                                         std::span<const double> before,
                                                         const Interval& times);

/// Collective. Why the fields with no storage could not be solved for.
[[nodiscard]] std::string explain_start(const MaxLoc& max_loc, const Problem& problem,
                                        const FieldValues& fields, const Ranges& ranges,
                                        double time);

}  // namespace pide
