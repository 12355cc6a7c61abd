#include "time/stage_predictor.hpp"

#include <algorithm>

#include "grid/petsc.hpp"

namespace pide {

void StagePredictor::start(double time, Vec state) {
  count_ = 0;
  add(time, state);
}

// Of two stages at one time, the later is the better.
void StagePredictor::add(double time, Vec stage) {
  const auto same = std::find(times_.begin(), times_.begin() + count_, time) - times_.begin();
  if (same == count_) count_ = std::min(count_ + 1, depth);
  const auto moved = std::min<std::ptrdiff_t>(same + 1, depth);
  std::shift_right(times_.begin(), times_.begin() + moved, 1);
  std::shift_right(stages_.begin(), stages_.begin() + moved, 1);
  times_[0] = time;
  stages_[0] = stage;
}

// Lagrange's form, in differences from the latest stage, so that a state at rest gains no
// round-off.
void StagePredictor::predict(double time, Vec guess) const {
  if (count_ < 2) return;
  check(VecCopy(stages_[0], guess));
  const Entries<double> result(guess);
  const Entries<const double> latest(stages_[0]);
  for (int k = 1; k < count_; ++k) {
    double weight = 1;
    for (int other = 0; other < count_; ++other) {
      if (other != k) weight *= (time - times_[other]) / (times_[k] - times_[other]);
    }
    const Entries<const double> stage(stages_[k]);
    for (std::size_t i = 0; i < result.span().size(); ++i)
      result.data()[i] += weight * (stage.data()[i] - latest.data()[i]);
  }
}

}  // namespace pide
