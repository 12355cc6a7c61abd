// The limits on a step that no error estimate sees.
#pragma once

#include <optional>
#include <vector>

#include "analysis/data_steps.hpp"
#include "analysis/time_events.hpp"
#include "control/step_limit.hpp"

namespace pide {

/// Steps follow the data in time, and land on their jumps.
class ForcingLimit final : public StepLimit {
 public:
  /// The run has a `span`, and this part of it a `start`. `data` are the ranges of the fields.
  ForcingLimit(const Problem& problem, const Method& method, const Ranges& data,
               const Interval& span, double start, bool seeks_steady_state);

  [[nodiscard]] double propose(const Situation& situation) override;
  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  /// What it allows whatever the data do.
  [[nodiscard]] double longest(Stepping stepping) const;
  /// The times over which the next so many steps take their data, and the end of the last.
  [[nodiscard]] std::pair<Interval, double> window(const Situation& situation, double steps);

  [[nodiscard]] bool varies_in_time() const { return varies_in_time_; }
  [[nodiscard]] TimeEvents& events() { return events_; }

 private:
  const Method& method_;
  Interval span_;
  bool varies_in_time_;
  bool is_driven_;
  TimeEvents events_;
  std::optional<DataSteps> data_steps_;
};

/// A long step would damp a mode that should grow, while that is still too small to show.
class GrowthLimit final : public StepLimit {
 public:
  /// A search for a steady state cares only that a perturbation is not lost, and not when it shows.
  explicit GrowthLimit(bool seeks_steady_state) : is_steady_(seeks_steady_state) {}

  /// Takes note of the greatest growth rate from this time on.
  void follow(double growth, double time);
  [[nodiscard]] double longest_step(double growth, double time) const;

  [[nodiscard]] double propose(const Situation& situation) override;
  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  void keep(const Archive& archive) override;

 private:
  bool is_steady_;
  double rate_ = 0;
  double since_ = 0;  ///< It has been about that great from then on.
};

/// A sink that -bounds must stop runs on until the step ends. The cells around it feel that.
class SinkLimit final : public StepLimit {
 public:
  explicit SinkLimit(const Problem& problem);

  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  /// Whether the last trial was too long.
  [[nodiscard]] bool overshoots() const { return overshoots_; }

 private:
  struct Supply {
    int field;
    std::optional<Side> side;  ///< Of an inflow; none for the source.
    BoundedFormula rate;
  };

  const Problem& problem_;
  std::vector<Supply> supplies_;
  bool overshoots_ = false;
};

/// With local speeds, the limiter keeps a pressure positive under short Euler steps. If even such a
/// step loses it, then so does the equation.
class RealWavesLimit final : public StepLimit {
 public:
  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
};

}  // namespace pide
