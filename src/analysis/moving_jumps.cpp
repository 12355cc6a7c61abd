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
      all_(problem.graph, formula::jumps_in(problem.graph, {&datum, 1}, problem.time_slot())) {}

double MovingJumps::time_between_jumps(const Interval& times) {
  const Interval run = region_.back();
  const double round_off = 1e-12 * run.magnitude();  // Jumps this close are one.
  Region region = region_;
  region.back() = times;
  std::vector<int> slots = moving_.slots();
  std::erase(slots, problem_->time_slot());
  std::vector<double> gaps;
  for (unsigned seed = 0; seed < places; ++seed) {
    const auto place = find_point(*problem_, region, slots, seed,
                                  [&](const Region& part) { return varies(moving_, part); });
    const double at = place ? first_jump(moving_, *place, times.lo, times.hi, round_off) : infinity;
    if (!place || std::isinf(at)) continue;
    double& gap = gaps.emplace_back(infinity);
    for (const double sense : {1, -1}) {
      const double other =
          first_jump(all_, *place, at + 4 * sense * round_off, at + sense * run.width(), round_off);
      gap = std::min(gap, std::abs(other - at));
    }
  }
  std::ranges::sort(gaps);
  return gaps.empty() ? infinity : gaps[gaps.size() / 2];
}

}  // namespace pide
