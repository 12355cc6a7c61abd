#include "control/stop.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/bisection.hpp"
#include "control/constants.hpp"

namespace pide {

Stop::Stop(const Problem& problem)
    : globals_(globals_in(problem.graph, Formulas{problem.stop.value()})),
      condition_(problem, {*problem.stop}) {}

void Stop::note(State& state, double time) const {
  state.assign(globals_.size() + 1, time);
  std::ranges::transform(globals_, state.begin(), &Global::value);
}

bool Stop::holds(double time) { return std::abs(condition_(time)[0]) > 0; }

double Stop::crossing() {
  const std::vector<double> kept = values_of(globals_);
  const double found = first_where(before_.back(), beyond_.back(), [&](double time) {
    const double share = (time - before_.back()) / (beyond_.back() - before_.back());
    for (std::size_t k = 0; k < kept.size(); ++k)
      globals_[k]->value = std::lerp(before_[k], beyond_[k], share);
    return holds(time);
  });
  set_values(globals_, kept);
  return found;
}

// Halving now and then bounds the tries, where a probe jumps.
void Stop::aim() {
  const double guess = crossing();
  const bool is_exact = globals_.empty();
  target_ = ++tries_ % 8 == 0 ? std::midpoint(before_.back(), beyond_.back())
                              : std::min(guess + (is_exact ? 0 : precision_ / 2), beyond_.back());
  if (target_ <= before_.back()) target_ = beyond_.back();
}

void Stop::follow(double time) {
  note(before_, time);
  has_come_ = has_come_ || holds(time);
  target_ = infinity;
  if (!beyond_.empty() && time >= beyond_.back()) beyond_.clear();
  if (!beyond_.empty() && !has_come_) aim();
}

bool Stop::is_passed(double time) {
  if (!holds(time)) return false;
  if (beyond_.empty())
    precision_ = std::max(tuned::stop_precision * (time - before_.back()), 1e-13 * std::abs(time));
  note(beyond_, time);
  if (time - crossing() <= precision_) return false;
  aim();
  return true;
}

void Stop::keep(const Archive& archive) {
  archive("precision", precision_);
  archive("tries", tries_);
  State beyond = has_come_ ? State{} : beyond_;
  archive("beyond", beyond);
  // The next job may have another condition.
  if (archive.restores() && beyond.size() == globals_.size() + 1) beyond_ = beyond;
}

}  // namespace pide
