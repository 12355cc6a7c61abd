#include "control/survey.hpp"

#include <algorithm>
#include <cmath>

#include "base/interleave.hpp"
#include "control/constants.hpp"

namespace pide {

bool Survey::is_due(double time, double more_work) const {
  return time - span_.lo > tuned::doubled * (time_ - span_.lo) ||
         tuned::survey_share * (work_since_ + more_work) > price_;
}

void Survey::start(double time, const double* fields, const Envelope& envelope,
                   ErrorWeights& weights) {
  origin_.resize(cells_ * problem_.field_count());
  interleave({fields, problem_.field_count(), cells_}, origin_.data(), problem_.field_count(),
             cells_);
  look({time, time}, fields, fields, envelope, weights);
}

void Survey::look(const Interval& times, const double* before, const double* after,
                  const Envelope& envelope, ErrorWeights& weights) {
  const std::vector<double> errors = errors_in_space(after, envelope);
  std::vector<double> changes(errors.size());
  for (std::ptrdiff_t i = 0; double& change : changes) {
    for (const std::ptrdiff_t end = i + cells_; i < end; ++i)
      change = std::max(change, std::abs(after[i] - before[i]));
  }
  reduce_(changes, {});
  if (!origin_.empty()) measure_departures(after, weights);
  double pace = 0;
  for (int field = 0; const Interval& range : envelope.ranges()) {
    pace = std::max(pace, changes[field] / std::max(weights.amplitude(field), range.width()));
    ++field;
  }
  time_scale_ = times.width() == 0 ? infinity : times.width() / rounded_norm(pace);
  weights.set_space_errors(
      errors, envelope.ranges(),
      std::exp(-tuned::fading_of_space_error * (times.hi - time_) / time_scale_));
  work_since_ = 0;
  time_ = times.hi;
}

// In the norm of the error estimates, so that one that is confined to a few cells is seen there.
void Survey::measure_departures(const double* fields, ErrorWeights& weights) {
  const int count = problem_.field_count();
  std::vector<double> departures(count);
  for (int field = 0; field < count; ++field) {
    const double per_unit = 1 / std::max(weights.scales()[field], least_width);
    for (std::ptrdiff_t cell = 0; cell < cells_; ++cell) {
      const double own = per_unit * (fields[field * cells_ + cell] - origin_[cell * count + field]);
      departures[field] += own * own;
    }
  }
  reduce_({}, departures);
  for (int field = 0; field < count; ++field) {
    const double share = rounded_norm(std::sqrt(departures[field] / problem_.mesh.cell_count()));
    departures[field] = problem_.is_elliptic(field) ? infinity : share * weights.scales()[field];
  }
  weights.set_departures(departures);
  if (!weights.heeds_departures()) origin_ = std::vector<double>();
}

std::vector<double> Survey::errors_in_space(const double* fields, const Envelope& envelope) {
  std::vector<double> errors = space_error_(fields, envelope.bounds().rates);
  // Transport that hardly acts makes hardly any.
  const double acts = span_.width() / envelope.tuning().transport_dt;
  constexpr double uniform = tuned::uniform_tolerance / tuned::share_of_space_error;
  double inherited = 0;  // By the elliptic fields, from those that drive them.
  for (int field = 0; field < problem_.field_count(); ++field) {
    if (problem_.is_elliptic(field)) continue;
    const double width = envelope.ranges()[field].width();
    errors[field] = std::min(errors[field], std::max(acts * errors[field], uniform * width));
    inherited = std::max(inherited, errors[field] / width);
  }
  for (const int field : problem_.elliptic_fields())
    errors[field] = std::max(errors[field], inherited * envelope.ranges()[field].width());
  return errors;
}

void Survey::keep(const Archive& archive) {
  archive.array("origin", origin_);
  archive("work_since_survey", work_since_);
  archive("time_of_survey", time_);
  archive("time_scale", time_scale_);
}

}  // namespace pide
