#include "analysis/time_events.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "formula/derivative.hpp"

namespace pide {
namespace {

// A callback's enclosure is only as good as its samples, so it gets a row for each of these.
constexpr double least_pieces = 128;

// Times closer than this are one.
double margin(double time) {
  return std::isinf(time) ? 0 : 4e-15 * std::max(std::abs(time), 1e-280);
}

}  // namespace

bool depends_on_time_alone(const Problem& problem, formula::Expr expr, const Region& region) {
  for (int slot = 0; slot < problem.time_slot(); ++slot) {
    if (region[slot].width() > 0 && problem.graph.depends_on(expr, slot)) return false;
  }
  return true;
}

TimeEvents::TimeEvents(const Problem& problem, const Interval& span) : span_(span) {
  for (const auto& [datum, side] : problem.data_in_time()) {
    const Region region = region_of(problem, Ranges(problem.field_count(), whole_line), span, side);
    for (const formula::Expr jump :
         formula::jumps_in(problem.graph, {&datum, 1}, problem.time_slot())) {
      if (!depends_on_time_alone(problem, jump, region)) continue;
      jumps_.push_back({{problem, problem.graph, jump}, region, 0, span.lo});
      find_next(jumps_.back(), span.lo - 4 * margin(span.lo));
    }
  }
}

void TimeEvents::find_next(Jump& jump, double from) const {
  const auto values = [&](const Interval& times) {
    jump.region.back() = times;
    return jump.formula.enclose(jump.region).values;
  };
  const Interval now = values({from, from});
  const Change change{[&](const Interval& times) {
                        return times.width() > span_.width() / least_pieces || values(times) != now;
                      },
                      [&](double /*near*/, double far) { return values({far, far}) != now; }};
  const double end = std::max(from, span_.hi + margin(span_.hi));
  // Most come at even intervals, and a search that starts near one is spared some 40 bisections.
  const double guess = from + (from - std::exchange(jump.last, from));
  jump.next = infinity;
  for (const double to : {guess - margin(guess), guess + margin(guess), end}) {
    if (to <= from || to > end) continue;
    if (const auto piece = first_change(std::exchange(from, to), to, 0.1 * margin(0), change)) {
      jump.next = piece->second;
      return;
    }
  }
}

Interval TimeEvents::around(double time) {
  double next = infinity;
  for (Jump& jump : jumps_) {
    while (jump.next <= time + 3 * margin(time)) {
      last_ = std::max(last_, jump.next);
      find_next(jump, jump.next);
    }
    next = std::min(next, jump.next);
  }
  return {last_, next};
}

double TimeEvents::first_stop(double time, double target) {
  const double next = around(time).hi;
  return next < target - 3 * margin(target) ? next : target;
}

Interval TimeEvents::between(double time) {
  const auto [last, next] = around(time);
  return {last + margin(last), next - margin(next)};
}

}  // namespace pide
