#pragma once

#include <span>
#include <vector>

#include "app/solve/survey.hpp"
#include "problem/range_rates.hpp"
#include "problem/switches.hpp"
#include "problem/validity.hpp"

namespace pide {

/// The width given to a field that is 0 everywhere.
inline constexpr double least_width = 1e-30;

/// The states and times for which a bound on the rates holds. A step must not leave it.
struct Envelope {
  Ranges core;      ///< The fields and their boundary values when it was fitted.
  Ranges boundary;  ///< The boundary values alone.
  Ranges ranges;    ///< The core, and room to grow.
  double until = infinity;
  Rates core_rates;
  Rates rates;
  double coupled_stiffness = 0;  ///< Of the observation that it was fitted to.

  [[nodiscard]] bool holds(const Observation& observation) const;

  /// For a checkpoint.
  [[nodiscard]] std::vector<double> pack() const;
  [[nodiscard]] static Envelope unpack(std::span<const double> packed, int fields);
};

/// Collective. The values on Dirichlet and Neumann sides at any of `times`.
[[nodiscard]] Ranges boundary_ranges(const Problem& problem, const FieldValues& fields,
                                     std::span<const double> times, Reduction& reduction);

class EnvelopeFitter {
 public:
  /// `pace` is the longest step, `span` the run, and `scales` each field's widest range so far.
  EnvelopeFitter(const Problem& problem, const Box& patch, Validity& validity, Reduction& reduction,
                 const Interval& span, double pace, const Switches& switches,
                 const std::vector<double>& scales);

  /// Collective. An envelope from `time` on, around the fields `now` and the ranges they came from.
  [[nodiscard]] Envelope fit(const double* fields, double time, const Observation& now,
                             const Ranges& before,
                             CoupledRates::Scan scan = CoupledRates::Scan::paths);

  /// Whether the next step is likely to leave the envelope.
  [[nodiscard]] bool is_tight(const Envelope& envelope, double time, const Observation& now,
                              const Ranges& before) const;
  /// Whether a new envelope would be much smaller, and so allow longer steps.
  [[nodiscard]] bool is_loose(const Envelope& envelope, const Observation& now) const;

 private:
  [[nodiscard]] Rates rates_over(Ranges ranges, std::span<const double> times);
  [[nodiscard]] Rates reduce(const Rates& rates);
  [[nodiscard]] Rates coupled_rates(const FieldValues& fields, std::span<const double> times,
                                    const Ranges& ranges, CoupledRates::Scan scan);
  /// Roughly the steps per unit time.
  [[nodiscard]] double stiffness(const Rates& rates) const;

  const Problem& problem_;
  Box patch_;
  Validity& validity_;
  Reduction& reduction_;
  RangeRates range_rates_;
  CoupledRates coupled_;
  Interval span_;
  double pace_;
  const Switches& switches_;
  const std::vector<double>& scales_;
  bool varies_in_time_;
  /// Each change of the speeds would shed a wave from a jump in a flux, so then they only grow.
  bool may_shrink_ = true;
};

}  // namespace pide
