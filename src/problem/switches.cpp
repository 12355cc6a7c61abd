#include "problem/switches.hpp"

#include <algorithm>
#include <cmath>

#include "codegen/program.hpp"

namespace pide {
namespace {

constexpr int samples = 50'000;
constexpr std::size_t most_switches = 100'000;

// The comparisons and steps that depend on t alone. Each is followed by itself, so that no pulse
// made of two is too short to be found.
Formulas step_functions(const Problem& problem) {
  Formulas terms = problem.source;
  for (const Formulas& flux : problem.flux) terms.insert(terms.end(), flux.begin(), flux.end());
  for (const Side side : problem.sides())
    std::ranges::copy(problem.boundary_data(side), std::back_inserter(terms));
  Formulas found = problem.jumps_in(terms);
  std::erase_if(found, [&](const formula::Expr& expr) {
    return problem.uses_fields({&expr, 1}) || problem.uses_position({&expr, 1});
  });
  return found;
}

// Times closer than this are one.
double margin(double time) { return 4e-15 * std::max(std::abs(time), 1e-280); }

}  // namespace

Switches::Switches(const Problem& problem, const Interval& span) {
  for (const formula::Expr step : step_functions(problem)) {
    codegen::Program program(problem.graph, {&step, 1}, {});
    std::vector<const double*> inputs(problem.time_slot() + 1);
    const auto value_at = [&](double time) {
      inputs.back() = &time;
      program.run(inputs, 1);
      return *program.output(0);
    };
    const Interval searched{.lo = span.lo - margin(span.lo), .hi = span.hi + margin(span.hi)};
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
      while (to - from > 0.1 * margin(to)) {
        const double middle = 0.5 * (from + to);
        (value_at(middle) == value ? from : to) = middle;
      }
      times_.push_back(from = to);
      value = value_at(from);
    }
  }
  std::ranges::sort(times_);
}

bool Switches::any_in(const Interval& times) const {
  const auto next = std::ranges::lower_bound(times_, times.lo - margin(times.lo));
  return next != times_.end() && *next <= times.hi + margin(times.hi);
}

double Switches::after(double time) const {
  const auto next = std::ranges::upper_bound(times_, time + 3 * margin(time));
  return next == times_.end() ? infinity : *next;
}

double Switches::first_stop(double time, double target) const {
  return after(time) < target - 3 * margin(target) ? after(time) : target;
}

Interval Switches::between(double time) const {
  const auto next = std::ranges::upper_bound(times_, time + 3 * margin(time));
  Interval smooth = whole_line;
  if (next != times_.begin()) smooth.lo = next[-1] + margin(next[-1]);
  if (next != times_.end()) smooth.hi = *next - margin(*next);
  return smooth;
}

}  // namespace pide
