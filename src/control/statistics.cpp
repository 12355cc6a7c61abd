#include "control/statistics.hpp"

#include <algorithm>
#include <cmath>

#include "kinetic/flux_rates.hpp"

namespace pide {

StatisticsCollector::StatisticsCollector(const Problem& problem, const Box& patch, Reduce reduce,

                                         const codegen::Target& kernel)
    : problem_(problem),
      patch_(patch),

      storage_(problem, patch),
      reduce_(std::move(reduce)),
      sampled_(problem, kernel),
      coordinates_(problem.mesh, patch),
      volumes_(problem, patch),
      rows_(problem.field_count()) {
  statistics_.ranges.resize(problem.field_count());
  statistics_.reached.resize(problem.field_count());
  statistics_.mass.resize(problem.field_count());
  const auto is_law = [&](const Boundary& boundary) {
    return boundary.kind == BoundaryKind::flux && problem.uses_fields({&boundary.data, 1});
  };
  for (const Side side : problem.sides()) {
    if (std::ranges::any_of(problem.boundaries[side.number()], is_law))
      laws_.emplace_back(problem, patch, side);
  }
}

// NaN if the field has one, though M may not show it.
double StatisticsCollector::stored_mass(int field, const FieldValues& values) {
  long double total = 0;
  volumes_.for_each_run(field, [&](const Index& first, int n) {
    values.point(rows_, first);
    total += volumes_.integral(field, storage_.row(field, rows_, first, n), first, n);
    if (!std::isfinite(best_row_kernels().summarise(rows_[field], n).sum)) total = NAN;
  });
  return problem_.capacity_unit(field) * static_cast<double>(total);
}

const Statistics& StatisticsCollector::operator()(const double* fields, double time,
                                                  const Ranges& expected, const Extras& extras) {
  const FieldValues values{.data = fields, .box = patch_};
  statistics_.has_rates = !expected.empty();
  const bool samples = statistics_.has_rates && !sampled_.fixed();
  if (samples) {
    sampled_.begin(expected);
    volumes_.for_each_run({}, [&](const Index& first, int n) {
      values.point(rows_, first);
      sampled_.include(rows_, coordinates_.centres(first, time), n, SampledRates::Scan::states);
    });
  }
  const std::span sampled = samples ? sampled_.maxima() : std::span<double>{};
  maxima_.assign(sampled.begin(), sampled.end());
  maxima_.push_back(static_cast<double>(extras.request));
  const int field_count = static_cast<int>(rows_.size());
  Ranges& reached = statistics_.reached;
  std::ranges::fill(reached, Interval{});
  for (SideStates& side : laws_) {
    side.for_each_row(values, time, [&](FieldRows states, const Place& /*place*/, int n) {
      for (int field = 0; field < field_count; ++field) {
        const auto [min, max, sum] = best_row_kernels().summarise(states[field], n);
        if (std::isfinite(sum)) reached[field].include({.lo = min, .hi = max});
      }
    });
  }
  for (int field = 0; field < field_count; ++field) {
    constexpr std::ptrdiff_t piece = 1024;  // Short sums in double, and their total in long double.
    const double* u = values.row(field, patch_.lo);
    Interval range;
    long double total = 0;
    const auto take = [&](std::ptrdiff_t first, std::ptrdiff_t n) {
      const auto [min, max, sum] = best_row_kernels().summarise(u + first, static_cast<int>(n));
      range.include({.lo = min, .hi = max});
      total += sum;
    };
    if (problem_.has_edge)
      volumes_.for_each_run(field,
                            [&](const Index& first, int n) { take(patch_.offset(first), n); });
    for (std::ptrdiff_t first = 0; first < patch_.size() && !problem_.has_edge; first += piece)
      take(first, std::min(piece, patch_.size() - first));
    if (problem_.has_edge) total -= volumes_.lacking(field, u);
    reached[field].include(range);
    append_range(maxima_, range);
    append_range(maxima_, reached[field]);
    statistics_.mass[field] = problem_.mesh.is_uniform() && problem_.stores_itself(field)
                                  ? static_cast<double>(total * problem_.mesh.volume({}))
                                  : stored_mass(field, values);
  }
  maxima_.insert(maxima_.end(), extras.flux_rates.begin(), extras.flux_rates.end());
  sums_ = statistics_.mass;
  sums_.insert(sums_.end(), extras.sums.begin(), extras.sums.end());

  reduce_(maxima_, sums_);
  std::copy_n(sums_.begin(), field_count, statistics_.mass.begin());
  std::copy(sums_.begin() + field_count, sums_.end(), extras.sums.begin());
  std::copy_n(maxima_.begin(), sampled.size(), sampled.begin());
  statistics_.sampled = samples ? sampled_.rates() : sampled_.fixed().value_or(Rates{});
  if (!extras.flux_rates.empty())
    include_flux_rates(problem_, std::span(maxima_).last(extras.flux_rates.size()),
                       statistics_.sampled);
  statistics_.request = static_cast<Request>(static_cast<int>(maxima_[sampled.size()]));
  statistics_.finite =
      std::ranges::all_of(extras.sums.last(std::min(problem_.ode_rates.size(), extras.sums.size())),
                          [](double own) { return std::isfinite(own); });
  for (int field = 0; field < field_count; ++field) {
    const auto ranges = std::span(maxima_).subspan(sampled.size() + 1);
    statistics_.ranges[field] = range_at(ranges, 2 * field);
    reached[field] = range_at(ranges, 2 * field + 1);
    statistics_.finite = statistics_.finite && std::isfinite(statistics_.mass[field]);
  }
  return statistics_;
}

}  // namespace pide
