#include "problem/time_scale.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "problem/evaluator.hpp"

namespace pide {
namespace {

constexpr int sample_points = 96;
constexpr double steps_per_swing = 32;  // From the least value to the greatest.
// No number of steps resolves a moving jump or a cusp, and little is lost at one. A pulse is lost
// whole.
constexpr double steps_for_jump = 1000;
constexpr double steps_for_pulse = 2e5;

struct Datum {
  formula::Expr formula;
  std::optional<Side> side;
};

std::vector<Datum> data_of_time(const Problem& problem) {
  std::vector<Datum> data;
  const auto add = [&](const Formulas& formulas, std::optional<Side> side) {
    for (const formula::Expr formula : formulas) {
      if (problem.graph.depends_on(formula, problem.time_slot())) data.push_back({formula, side});
    }
  };
  for (const Formulas& flux : problem.flux) add(flux, {});
  add(problem.source, {});
  for (const Side side : problem.sides()) add(problem.boundary_data(side), side);
  return data;
}

// Follows a formula through time, at points scattered over the domain and the fields' ranges.
double steps_to_follow(const Problem& problem, const Datum& datum, const Ranges& ranges,
                       const Interval& times, const Switches& switches) {
  const int time_slot = problem.time_slot();
  std::vector<bool> uniform(time_slot + 1, true);
  uniform[time_slot] = false;
  codegen::Program program(problem.graph, {&datum.formula, 1}, uniform);
  std::vector<double> point(time_slot);
  std::vector<double> time(max_row);
  std::vector<const double*> inputs(time_slot + 1, time.data());
  for (int slot = 0; slot < time_slot; ++slot) inputs[slot] = &point[slot];

  Ranges extents = ranges;
  for (int axis = 0; axis < max_dimension; ++axis) {
    extents.push_back({.lo = problem.mesh.lower[axis], .hi = problem.mesh.upper[axis]});
  }
  if (datum.side) {
    Interval& extent = extents[problem.position_slot(datum.side->axis)];
    extent.lo = extent.hi = datum.side->upper ? extent.hi : extent.lo;
  }

  const std::span formulas(&datum.formula, 1);
  const bool scattered = problem.uses_position(formulas) || problem.uses_fields(formulas);
  const int sample_times = (scattered ? 8 : 80) * (max_row - 1);
  double amplitude = 0;
  double variation = 0;
  double steepest = 0;
  for (int sample = 1; sample <= (scattered ? sample_points : 1); ++sample) {
    for (int slot = 0; slot < time_slot; ++slot) {  // Multiples of irrationals fill a box evenly.
      point[slot] = extents[slot].at(std::fmod(sample * std::sqrt(4.0 * slot + 2), 1.0));
    }
    Interval values;
    double travelled = 0;
    for (int first = 0; first < sample_times; first += max_row - 1) {
      for (int i = 0; i < max_row; ++i)
        time[i] = times.at((first + i) / static_cast<double>(sample_times));
      program.run(inputs, max_row);
      const double* value = program.output(0);
      for (int i = 0; i + 1 < max_row; ++i) {
        const double change = std::abs(value[i + 1] - value[i]);
        if (!std::isfinite(change)) continue;
        values.include({std::min(value[i], value[i + 1]), std::max(value[i], value[i + 1])});
        travelled += change;
        if (change > steepest && !switches.any_in({time[i], time[i + 1]})) steepest = change;
      }
    }
    amplitude = std::max(amplitude, values.width());
    variation = std::max(variation, travelled);
  }
  if (amplitude == 0) return 0;
  const double for_steepest = steps_per_swing * sample_times * steepest / amplitude;
  const auto moves = [&](const formula::Expr& jump) {
    return problem.uses({&jump, 1}, time_slot) &&
           (problem.uses_position({&jump, 1}) || problem.uses_fields({&jump, 1}));
  };
  const bool is_pulse =
      variation > 1.5 * amplitude && std::ranges::none_of(problem.jumps_in(formulas), moves);
  return std::max(steps_per_swing * variation / amplitude,
                  std::min(for_steepest, is_pulse ? steps_for_pulse : steps_for_jump));
}

}  // namespace

bool varies_in_time(const Problem& problem) { return !data_of_time(problem).empty(); }

bool is_driven(const Problem& problem) {
  const auto feeds = [&](const Boundary& boundary) {
    return boundary.kind != BoundaryKind::dirichlet &&
           problem.graph.constant_value(boundary.data) != 0.0;
  };
  const auto has_feed = [&](const auto& side) { return std::ranges::any_of(side, feeds); };
  const auto varies = [&](const Formulas& flux) { return problem.uses_position(flux); };
  return !problem.source.empty() || varies_in_time(problem) ||
         std::ranges::any_of(problem.boundaries, has_feed) ||
         std::ranges::any_of(problem.flux, varies);
}

bool keeps_its_range(const Problem& problem) {
  return problem.field_count() == 1 && !is_driven(problem) && !problem.dams_a_flux();
}

double steps_to_follow_data(const Problem& problem, const Ranges& ranges, const Interval& times,
                            const Switches& switches) {
  double steps = 0;
  for (const Datum& datum : data_of_time(problem)) {
    steps = std::max(steps, steps_to_follow(problem, datum, ranges, times, switches));
  }
  return steps;
}

}  // namespace pide
