#include "control/crawl.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "control/constants.hpp"

namespace pide {

bool Crawl::is_seen(const Situation& situation, const Method& method, const Trial& trial,
                    bool has_failed) {
  const bool is_implicit = situation.stepping == Stepping::implicit;
  if (window_.attempts++ == 0) window_.start = situation.time;
  window_.failures += has_failed ? 1 : 0;
  if (window_.attempts < (is_implicit ? 1 : 10) * tuned::crawl_window) return false;

  const auto [start, attempts, failures] = std::exchange(window_, {});
  const double gain = situation.time - start;
  const double steps_left = attempts * (span_.hi - situation.time) / gain;
  const double most = is_implicit && 10 * failures > attempts
                          ? tuned::most_failing_steps
                          : (method.may_change ? tuned::most_chosen_steps : tuned::most_steps);
  if (!(steps_left > most) || (method.dt && !is_implicit)) {
    suspect_.clear();
  } else if (suspect_.empty() || gain > 2 * suspect_gain_ ||
             headway(trial.before, situation.weights) > 0.01) {
    suspect_.assign(trial.before, trial.before + size_);
    suspect_gain_ = gain;
    slow_windows_ = 0;
  } else {
    ++slow_windows_;
  }
  return !suspect_.empty() && slow_windows_ >= 2;
}

// The greatest change, as a part of a field's size.
double Crawl::headway(const double* fields, const ErrorWeights& weights) const {
  const std::ptrdiff_t cells = size_ / std::ssize(weights.scales());
  std::array most{0.0};
  for (std::ptrdiff_t i = 0; i < size_; ++i)
    most[0] = std::max(
        most[0], std::abs(fields[i] - suspect_[i]) / weights.size(static_cast<int>(i / cells)));
  reduce_(most, {});
  return most[0];
}

}  // namespace pide
