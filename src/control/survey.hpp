#pragma once

#include "control/envelope.hpp"
#include "control/space_error.hpp"

namespace pide {

/// Looks now and then at how finely the fields are resolved: at their error in space, which the
/// tolerance follows, and at the time in which they change.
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

  void note_work(double work) { work_since_ += work; }
  /// Whether the time has doubled, or there has been work enough to make light of it.
  [[nodiscard]] bool is_due(double time, double more_work = 0) const;
  /// Collective. After a step over some `times`, which at the start has none.
  void look(const Interval& times, const double* before, const double* after,
            const Envelope& envelope, ErrorWeights& weights);
  void keep(const Archive& archive);

  /// In which the fields change by their own amplitude.
  [[nodiscard]] double time_scale() const { return time_scale_; }

 private:
  [[nodiscard]] std::vector<double> errors_in_space(const double* fields, const Envelope& envelope);

  const Problem& problem_;
  std::ptrdiff_t cells_;
  Interval span_;
  double price_;
  Reduce reduce_;
  SpaceError space_error_;
  double time_;  ///< Of the last look.
  double work_since_ = 0;
  double time_scale_ = infinity;
};

}  // namespace pide
