#include "control/crossing_error.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/constants.hpp"

namespace pide {
namespace {

// Of the tolerance. Smaller errors count as 0, so most cells are passed over a row at a time.
constexpr double least_error = 0.1;

bool is_only_carried(const Problem& problem, int field) {
  const auto has = [&](const Formulas& term) {
    return !term.empty() && problem.graph.constant_value(term[field]) != 0.0;
  };
  return !has(problem.source) && std::ranges::any_of(problem.flux, has);
}

}  // namespace

CrossingError::CrossingError(const Problem& problem, const Box& patch, Ranges data,
                             const Interval& span, Reduce reduce)
    : problem_(problem),
      span_(span),
      data_(std::move(data)),
      ranges_(problem.field_count()),
      reduce_(std::move(reduce)),
      values_(problem.graph, problem.source),
      start_{.box = patch},
      end_{.box = patch},
      region_(problem.time_slot() + 1),
      distances_(problem.field_count()) {
  formula::Graph graph = problem.graph;
  for (int source = 0; source < std::ssize(problem.source); ++source) {
    std::vector<NarrowFeatures> arguments;
    Formulas outputs{problem.source[source]};
    for (int field = 0; field < problem.field_count(); ++field) {
      if (!graph.depends_on(outputs[0], field)) continue;
      NarrowFeatures features(problem, graph, source, field);
      if (!features.are_possible()) continue;
      outputs.push_back(features.may_have_peak() ? features.curvature : graph.constant(0));
      arguments.push_back(std::move(features));
    }
    Formulas breaks;
    for (const NarrowFeatures& features : arguments)
      std::ranges::copy(features.breaks, std::back_inserter(breaks));
    if (!arguments.empty())
      sources_.push_back({source, std::move(arguments), {graph, outputs}, {graph, breaks}});
  }
}

void CrossingError::widen_to(const Ranges& ranges) {
  bool has_grown = false;
  for (std::size_t field = 0; Interval & range : ranges_) {
    Interval reached = data_[field];
    reached.include(ranges[field++]);
    if (range.contains(reached)) continue;
    // Not far across 0, just beyond which a saturation has its pole.
    const double little = 1e-3 * reached.width();
    range.include(intersection(rounded_outward(reached), {std::min(2 * reached.lo, -little),
                                                          std::max(2 * reached.hi, little)}));
    has_grown = true;
  }
  if (!has_grown) return;
  const Region region = region_of(problem_, problem_.evaluated_ranges(ranges_), span_);
  for (Source& source : sources_) {
    for (NarrowFeatures& features : source.arguments) {
      bool& is_narrow = source.is_narrow[is_only_carried(problem_, features.field) ? 0 : 1];
      is_narrow = is_narrow || features.are_within(region);
    }
  }
}

bool CrossingError::is_examined(const Source& source) const {
  return source.is_narrow[1] || (source.is_narrow[0] && !follows_flow_);
}

void CrossingError::keep(const Archive& whole) {
  const Archive archive = whole["crossings"];
  if (sources_.empty()) return;
  archive("ranges", ranges_);
  for (Source& source : sources_) {
    const Archive own = archive["source_" + std::to_string(source.field)];
    own("is_narrow_in_flow", source.is_narrow[0]);
    own("is_narrow", source.is_narrow[1]);
  }
}

// A field that a jump starts from nothing has no size, so some step must count as short enough.
double CrossingError::review(const Situation& situation, const Trial& trial) {
  if (sources_.empty() || situation.is_leap) return infinity;
  follows_flow_ = !situation.is_adaptive || trial.times.width() <= situation.tuning.advective_dt;
  widen_to(situation.bounds.core);
  widen_to(trial.now.reached);
  if (!is_needed()) return infinity;
  const double growth = tuned::step_safety / std::cbrt(error(trial, situation.weights));
  return std::max(trial.times.width() * std::max(growth, tuned::most_shrinking),
                  1e-10 * span_.magnitude());
}

bool CrossingError::is_needed() const {
  return std::ranges::any_of(sources_, std::bind_front(&CrossingError::is_examined, this));
}

double CrossingError::error(const Trial& trial, const ErrorWeights& weights) {
  const Interval& step = trial.times;
  start_.data = trial.before;
  end_.data = trial.after;
  dt_ = step.width();
  region_.back() = {step.middle(), step.middle()};
  sums_.clear();
  for (Source& source : sources_) {
    if (!is_examined(source)) continue;
    double& sum = sums_.emplace_back();
    const double tolerance = weights.unmatched(source.field) + least_width;
    end_.box.for_each_run(
        max_row, [&](const Index& first, int n) { sum += sum_over(source, first, n, tolerance); });
  }
  reduce_({}, sums_);
  return rounded_norm(std::ranges::max(sums_) / problem_.mesh.cell_count());
}

// A bound over a run holds for each of its cells, so the sum does not depend on the partition.
double CrossingError::sum_over(Source& source, const Index& first, int n, double tolerance) {
  const double error = bound_over(source, first, n) / tolerance;
  if (!(error > least_error)) return 0;
  if (n > 1) {
    return sum_over(source, first, n / 2, tolerance) +
           sum_over(source, moved(first, 0, n / 2), n - n / 2, tolerance);
  }
  const auto is_caught = [&](const NarrowFeatures& features) {
    return chatters(features.field, first);
  };
  return std::ranges::any_of(source.arguments, is_caught) ? 0 : error;
}

double CrossingError::bound_over(Source& source, const Index& first, int n) {
  for (int field = 0; field < problem_.field_count(); ++field) {
    const double* from = start_.row(field, first);
    const double* to = end_.row(field, first);
    Interval range;
    double distance = 0;
    for (int i = 0; i < n; ++i) {
      range.include({std::min(from[i], to[i]), std::max(from[i], to[i])});
      distance = std::max(distance, std::abs(to[i] - from[i]));
    }
    const auto [least, most] = problem_.bounds.empty() ? whole_line : problem_.bounds[field];
    region_[field] = {std::clamp(range.lo, least, most), std::clamp(range.hi, least, most)};
    distances_[field] = distance;
  }
  const Mesh& mesh = problem_.mesh;
  for (int axis = 0; axis < max_dimension; ++axis) {
    region_[problem_.position_slot(axis)] = {
        mesh.centre(axis, first[axis]), mesh.centre(axis, first[axis] + (axis == 0 ? n - 1 : 0))};
  }
  source.breaks.run(region_);
  const bool breaks = source.breaks.any_varies();
  if (!breaks && std::ranges::none_of(source.arguments, &NarrowFeatures::may_have_peak)) return 0;
  formula::IntervalProgram& program = source.program;
  program.run(region_);
  int output = 0;
  double remainder = 0;
  for (const NarrowFeatures& features : source.arguments) {
    const double distance = distances_[features.field];
    const double curvature = program[++output].values.magnitude();
    if (distance > 0) remainder += distance * distance * curvature / 2880;
  }
  if (breaks) remainder = infinity;
  return dt_ * std::min(program[0].values.width() / 3, remainder);
}

// Whether its own source draws a field to where it is, within about a step, as a sink that stops at
// 0 does. It then crosses that place in every step, and stability keeps it near.
bool CrossingError::chatters(int field, const Index& cell) {
  const auto source_at = [&](const FieldValues& state) {
    for (int other = 0; other < problem_.field_count(); ++other)
      region_[other] = {*state.row(other, cell), *state.row(other, cell)};
    values_.run(region_);
    return values_[field].values.lo;
  };
  const double change = *end_.row(field, cell) - *start_.row(field, cell);
  return dt_ * (source_at(start_) - source_at(end_)) / change > 0.5;
}

}  // namespace pide
