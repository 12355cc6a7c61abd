#include "problem/stored_state.hpp"

#include <algorithm>
#include <cmath>

#include "base/interleave.hpp"

namespace pide {

StoredState::StoredState(const Problem& problem, const Box& patch)
    : storage_(problem, patch),
      count_(problem.field_count()),
      cells_(patch.size()),
      guess_(count_ * cells_),
      fields_(guess_.size()),
      stored_(guess_.size()) {
  for (int field = 0; field < count_; ++field)
    is_curved_.push_back(problem.has_curved_storage(field));
}

void StoredState::split(std::span<const double> state, AlignedArray& rows) const {
  deinterleave(state.data(), static_cast<int>(state.size() / cells_), {rows.data(), count_, cells_},
               cells_);
}

void StoredState::join(const AlignedArray& rows, std::span<double> state) const {
  interleave({rows.data(), count_, cells_}, state.data(), static_cast<int>(state.size() / cells_),
             cells_);
}

void StoredState::store(std::span<const double> state, std::span<double> stored) {
  split(state, guess_);
  storage_.evaluate(guess_.data(), stored_.data());
  join(stored_, stored);
}

void StoredState::recover(std::span<const double> stored, std::span<double> state) {
  split(stored, stored_);
  fields_ = guess_;
  for (int field = 0; field < count_; ++field)
    storage_.invert(field, &stored_[field * cells_], fields_.data());
  join(fields_, state);
}

const double* StoredState::recovered(std::span<const double> state) {
  copy_.assign(state.begin(), state.end());
  recover(copy_, copy_);
  return copy_.data();
}

bool StoredState::correct_update(int field, std::span<const double> linear,
                                 std::span<const double> outflows, double sigma,
                                 std::span<double> state) {
  if (!is_curved_[field]) return true;
  split(state, fields_);
  weights_.resize(cells_);
  const double* u = &fields_[field * cells_];
  for (std::ptrdiff_t cell = 0; cell < cells_; ++cell) {
    weights_[cell] = std::max(outflows[cell] / sigma, 0.0);
    stored_[cell] = linear[cell * count_ + field] + weights_[cell] * u[cell];
  }
  storage_.invert(field, stored_.data(), fields_.data(), weights_.data());
  for (std::ptrdiff_t cell = 0; cell < cells_; ++cell) {
    if (std::isfinite(u[cell])) state[cell * count_ + field] = u[cell];
  }
  return std::all_of(u, u + cells_, [](double value) { return std::isfinite(value); });
}

}  // namespace pide
