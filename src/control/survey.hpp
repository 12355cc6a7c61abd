#pragma once

#include "control/envelope.hpp"
#include "control/space_error.hpp"

namespace pide {

/// Looks now and then at how finely the fields are resolved: at their error in space, which the
/// tolerance follows, at how far they have come, and at the time in which they change.
class Survey {
 public:
  /// `price` is the work of one look.
  Survey(const Problem& problem, const Box& patch, const Method& method, const Interval& span,
         double price, const Exchange& exchange, const Reduce& reduce)
      : problem_(problem),
        cells_(patch.size()),
        span_(span),
        price_(price),
        reduce_(reduce),
        space_error_(problem, patch, method, exchange, reduce),
        time_(span.lo) {}

  /// Collective.
  void start(double time, const double* fields, const Envelope& envelope, ErrorWeights& weights);
  void note_work(double work) { work_since_ += work; }
  /// Whether the time has doubled, or there has been work enough to make light of it.
  [[nodiscard]] bool is_due(double time, double more_work = 0) const;
  /// Collective. After a step over some `times`.
  void look(const Interval& times, const double* before, const double* after,
            const Envelope& envelope, ErrorWeights& weights);
  void keep(const Archive& archive);

  /// In which the fields change by their own amplitude.
  [[nodiscard]] double time_scale() const { return time_scale_; }

 private:
  void measure_departures(const double* fields, ErrorWeights& weights);
  [[nodiscard]] std::vector<double> errors_in_space(const double* fields, const Envelope& envelope);

  const Problem& problem_;
  std::ptrdiff_t cells_;
  Interval span_;
  double price_;
  Reduce reduce_;
  SpaceError space_error_;
  std::vector<double> origin_;  ///< The first fields, cell by cell, while departures count.
  double time_;                 ///< Of the last look.
  double work_since_ = 0;
  double time_scale_ = infinity;
};

}  // namespace pide
