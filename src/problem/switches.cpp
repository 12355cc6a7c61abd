#include "problem/switches.hpp"

#include <algorithm>
#include <cmath>

#include "formula/program.hpp"

namespace pide {
namespace {

using formula::Op;

constexpr int samples = 50'000;
constexpr std::size_t most_switches = 100'000;

// The comparisons and steps that depend on t alone. Each is followed by itself, so that no pulse
// made of two is too short to be found.
Formulas step_functions(const Problem& problem) {
  Formulas terms = problem.source;
  for (const Formulas& flux : problem.flux) terms.insert(terms.end(), flux.begin(), flux.end());
  for (const Side side : problem.sides())
    std::ranges::copy(problem.boundary_data(side), std::back_inserter(terms));
  Formulas found = problem.graph.reachable(terms);
  std::erase_if(found, [&](const formula::Expr& expr) {
    const formula::Node& node = problem.graph[expr];
    const bool jumps = node.kind == formula::Node::Kind::operation &&
                       (node.op == Op::sign || node.op == Op::floor ||
                        (node.op >= Op::less && node.op <= Op::greater_equal));
    return !jumps || problem.uses_fields({&expr, 1}) || problem.uses_position({&expr, 1});
  });
  return found;
}

}  // namespace

Switches::Switches(const Problem& problem, const Interval& span)
    : margin_(4e-15 * span.magnitude()) {
  for (const formula::Expr step : step_functions(problem)) {
    formula::Program program(problem.graph, {&step, 1}, {});
    std::vector<const double*> inputs(problem.time_slot() + 1);
    const auto value_at = [&](double time) {
      inputs.back() = &time;
      program.run(inputs, 1);
      return *program.output(0);
    };
    const Interval searched{.lo = span.lo - margin_, .hi = span.hi + margin_};
    double from = searched.lo;
    double value = value_at(from);
    for (int sample = 1; sample <= samples && times_.size() < most_switches;) {
      double to = searched.at(static_cast<double>(sample) / samples);
      const double next = value_at(to);
      if (next == value || std::isnan(next)) {
        from = to;
        ++sample;
        continue;
      }
      for (int halving = 0; halving < 50; ++halving) {
        const double middle = 0.5 * (from + to);
        (value_at(middle) == value ? from : to) = middle;
      }
      times_.push_back(from = to);
      value = value_at(from);
    }
  }
  std::ranges::sort(times_);
}

double Switches::after(double time) const {
  const auto next = std::ranges::upper_bound(times_, time + 3 * margin_);
  return next == times_.end() ? infinity : *next;
}

double Switches::first_stop(double time, double target) const {
  return after(time) < target - 3 * margin_ ? after(time) : target;
}

Interval Switches::between(double time) const {
  const auto next = std::ranges::upper_bound(times_, time + 3 * margin_);
  return {.lo = next == times_.begin() ? -infinity : *(next - 1) + margin_,
          .hi = after(time) - margin_};
}

}  // namespace pide
