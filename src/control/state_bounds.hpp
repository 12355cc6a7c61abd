#pragma once

#include <span>
#include <vector>

#include "analysis/rate_bounds.hpp"
#include "base/archive.hpp"
#include "control/error_weights.hpp"
#include "control/side_values.hpp"
#include "control/statistics.hpp"

namespace pide {

/// The states and times for which a bound on the rates holds. A step must not leave them.
struct StateBounds {
  Ranges core;      ///< The fields and their boundary values when these were fitted.
  Ranges boundary;  ///< The boundary values alone.
  Ranges ranges;    ///< The core, and room to grow.
  Ranges visited;   ///< The cores of the forecasts since some time. The capacity holds there too.
  double visited_since = 0;
  std::vector<double> globals;  ///< Those that drive the fields, at that time.
  double until = infinity;
  double renewed_at = infinity;  ///< If they hold for less than the usual time.
  Rates attained_rates;
  Rates rates;
  double sampled_stiffness = 0;  ///< Of the statistics that they were fitted to.

  [[nodiscard]] bool hold(const Statistics& now) const;
  [[nodiscard]] bool hold_ranges(const Statistics& now) const;
  /// Whether another step like the last would leave them.
  [[nodiscard]] bool are_nearly_exceeded(const Ranges& now, const Ranges& before) const;

  void keep(const Archive& archive);
};

class BoundsFitter {
 public:
  /// The fields, and what is known of their past.
  struct Past {
    const double* fields;
    const Statistics& now;
    const Ranges& before;         ///< The ranges a step ago.
    const ErrorWeights& weights;  ///< For the sizes of the fields.
  };

  /// What the rates are for.
  enum class Use {
    scheme,    ///< They are part of it, as constant speeds are.
    step,      ///< They limit an explicit step.
    forecast,  ///< Under implicit steps, they only tell what those would be.
  };

  /// No rate matters that is slow against `longest_step`.
  BoundsFitter(const Problem& problem, const Box& patch, Reduce reduce,
               const codegen::Target& kernel, double longest_step);

  /// Collective. Bounds that hold over some times, with no end set. Their capacity also holds
  /// on the ranges that were `visited`, if any.
  [[nodiscard]] StateBounds fit(const Past& past, const Ranges& visited, const Interval& times,
                                SampledRates::Scan scan, Use use);

  /// For sampled rates that have risen within the ranges.
  [[nodiscard]] StateBounds with_rates(StateBounds bounds, const Rates& sampled) const;
  /// Whether new bounds would be much narrower, and so allow longer steps.
  [[nodiscard]] bool are_loose(const StateBounds& bounds, const Past& past) const;

  /// Whether the fields have moved well beyond the core.
  [[nodiscard]] static bool are_outgrown(const StateBounds& bounds, const Past& past);

 private:
  [[nodiscard]] Rates sample(const FieldValues& fields, const Interval& times, const Ranges& ranges,
                             SampledRates::Scan scan);
  /// Roughly the steps per unit time.
  [[nodiscard]] double stiffness(const Rates& rates) const;

  const Problem& problem_;
  Box patch_;
  Volumes volumes_;

  Reduce reduce_;
  RateBounds rate_bounds_;
  SampledRates sampled_;
  SideValues sides_;
  std::vector<Index> lattice_;  ///< Where LAPACK looks for growth.
  double longest_step_;
  /// Each change of the speeds would shed a wave from a jump in a flux, so then they only grow.
  bool may_shrink_ = true;
};

}  // namespace pide
