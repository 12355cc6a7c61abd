#include "app/solve/survey.hpp"

#include <cmath>

namespace pide {

Survey::Survey(const Problem& problem, const Box& patch, Reduction& reduction)
    : patch_(patch),
      cell_volume_(problem.mesh.cell_volume()),
      reduction_(reduction),
      coupled_(problem),
      coordinates_(problem.mesh, patch),
      rows_(problem.field_count()) {
  observation_.ranges.resize(problem.field_count());
  observation_.mass.resize(problem.field_count());
}

const Observation& Survey::operator()(const double* fields, double time, const Ranges& expected,
                                      Request request) {
  const FieldValues values{.data = fields, .box = patch_};
  Rates rates;
  if (!coupled_.empty() && !expected.empty()) {
    patch_.for_each_run(max_row, [&](const Index& first, int n) {
      values.point(rows_, first);
      coupled_.include(rows_, coordinates_.centres(first, time), n, expected,
                       CoupledRates::Scan::states, rates);
    });
  }
  const Rates::Packed packed = rates.pack();
  maxima_.assign(packed.begin(), packed.end());
  maxima_.push_back(static_cast<double>(request));

  const int field_count = static_cast<int>(rows_.size());
  for (int field = 0; field < field_count; ++field) {
    constexpr std::ptrdiff_t piece = 1024;  // Short sums in double, and their total in long double.
    const double* u = values.row(field, patch_.lo);
    Interval range;
    long double total = 0;
    for (std::ptrdiff_t first = 0; first < patch_.size(); first += piece) {
      const auto [min, max, sum] =
          kernels_.summarise(u + first, static_cast<int>(std::min(piece, patch_.size() - first)));
      range.include({.lo = min, .hi = max});
      total += sum;
    }
    maxima_.insert(maxima_.end(), {-range.lo, range.hi});
    observation_.mass[field] = static_cast<double>(total * cell_volume_);
  }

  reduction_(maxima_, observation_.mass);
  observation_.coupled = Rates::unpack(maxima_);
  observation_.request = static_cast<Request>(static_cast<int>(maxima_[packed.size()]));
  observation_.finite = true;
  for (int field = 0; field < field_count; ++field) {
    const double* ends = &maxima_[packed.size() + 1 + 2 * field];
    observation_.ranges[field] = {.lo = -ends[0], .hi = ends[1]};
    observation_.finite = observation_.finite && std::isfinite(observation_.mass[field]);
  }
  return observation_;
}

}  // namespace pide
