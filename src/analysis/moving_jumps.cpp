#include "analysis/moving_jumps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "formula/derivative.hpp"

namespace pide {
namespace {

constexpr unsigned places = 7;

bool varies(formula::IntervalProgram& jumps, const Region& region) {
  jumps.run(region);
  return jumps.any_varies();
}

// At one place, on the way between two times; infinite if there is none.
double first_jump(formula::IntervalProgram& jumps, Region place, double from, double to,
                  double resolution) {
  const auto values_at = [&](double time) {
    place.back() = {time, time};
    jumps.run(place);
    std::vector<Interval> values(jumps.size());
    for (int k = 0; k < jumps.size(); ++k) values[k] = jumps[k].values;
    return values;
  };
  const std::vector<Interval> before = values_at(from);
  const auto piece =
      first_change(from, to, resolution,
                   {[&](const Interval& times) {
                      place.back() = times;
                      return varies(jumps, place) || values_at(times.lo) != before;
                    },
                    [&](double /*near*/, double end) { return values_at(end) != before; }});
  return piece ? piece->second : infinity;
}

}  // namespace

MovingJumps::MovingJumps(const Problem& problem, formula::Expr datum,
                         std::span<const formula::Expr> jumps, Region region)
    : problem_(&problem),
      region_(std::move(region)),
      moving_(problem.graph, jumps),
      all_(problem.graph, formula::jumps_in(problem.graph, {&datum, 1}, problem.time_slot())) {
  formula::Graph graph = problem.graph;
  Formulas levels;
  for (const formula::Expr jump : problem.stated_data_in_time.empty() ? jumps.first(0) : jumps) {
    const std::optional<formula::Expr> level = formula::level_of(graph, jump);
    if (!level || problem.uses_fields({&jump, 1})) return;
    levels.push_back(*level);
    for (int slot = problem.position_slot(0); slot <= problem.time_slot(); ++slot)
      levels.push_back(formula::derivative(graph, *level, slot));
  }
  if (!levels.empty()) levels_.emplace(graph, levels);
}

// For the jump that is the nearest in time.
double MovingJumps::time_to_cross_a_cell(const Region& point) {
  if (!levels_) return 0;
  levels_->run(point);
  const auto size_of = [&](int output) { return (*levels_)[output].values.magnitude(); };
  std::pair nearest{infinity, 0.0};
  for (int first = 0; first < levels_->size(); first += max_dimension + 2) {
    const double rate = size_of(first + max_dimension + 1);
    double rise = 0;
    for (int axis = 0; axis < problem_->mesh.dimension; ++axis)
      rise += size_of(first + 1 + axis) * problem_->mesh.spacing(axis);
    if (rate > 0) nearest = std::min(nearest, {size_of(first) / rate, rise / rate});
  }
  return nearest.second;
}

double MovingJumps::time_between_jumps(const Interval& times) {
  const Interval run = region_.back();
  const double round_off = 1e-12 * run.magnitude();  // Jumps this close are one.
  Region region = region_;
  region.back() = times;
  std::vector<int> slots = moving_.slots();
  std::erase(slots, problem_->time_slot());
  std::vector<double> gaps;
  for (unsigned seed = 0; seed < places; ++seed) {
    const auto place = find_point(levels_ ? with_all_places(*problem_) : *problem_, region, slots,
                                  seed, [&](const Region& part) { return varies(moving_, part); });
    const double at = place ? first_jump(moving_, *place, times.lo, times.hi, round_off) : infinity;
    if (!place || std::isinf(at)) continue;
    double& gap = gaps.emplace_back(infinity);
    for (const double sense : {1, -1}) {
      const double other =
          first_jump(all_, *place, at + 4 * sense * round_off, at + sense * run.width(), round_off);
      gap = std::min(gap, std::abs(other - at));
    }
    Region point = *place;
    point.back() = {at, at};
    gap = std::max(gap, time_to_cross_a_cell(point));
  }
  std::ranges::sort(gaps);
  return gaps.empty() ? infinity : gaps[gaps.size() / 2];
}

}  // namespace pide
