// How far an iterate of Newton's method is from its end.
#include <algorithm>
#include <cmath>

#include "control/constants.hpp"
#include "solver/newton.hpp"

namespace pide {

double Newton::allowed_for(int field) const {
  return system_.plan.weights->allowed(field, (*system_.plan.ranges)[field]);
}

// Where much is stored, the update of M counts.
void Newton::find_moves() {
  const WeightedRow before{-1, before_.data()};
  best_row_kernels().combine(moves_.data(), y_, &before, 1, static_cast<int>(moves_.size()));
  if (terms_ == Terms::elliptic) return gather(moves_.data(), moves_.data());
  if (!unknowns_.has_storage) return;
  const Entries<const double> tolerances(system_.tolerances());
  const double* stored = unknowns_.stored(y_).data();
  for (const int field : fields_) {
    const double allowed = allowed_for(field);
    for (std::size_t i = field; i < moves_.size(); i += unknowns_.fields) {
      const double own = unknowns_.stored(tolerances.data())[i];
      moves_[i] = std::max(std::abs(moves_[i]),
                           std::abs(stored[i] - stored_[i]) * (own > 0 ? allowed / own : 1));
    }
  }
}

// A residual counts 1/σ times. Where nothing is stored, it counts as in a step of Jacobi's method.
void Newton::find_weights() {
  if (elliptic_.empty() && sigma_ > 0 && weights_.front() == 1 / sigma_) return;
  std::ranges::fill(weights_, 1 / sigma_);
  for (std::size_t place = 0; place < fields_.size(); ++place) {
    if (sigma_ > 0 && std::ranges::count(elliptic_, fields_[place]) == 0) continue;
    for (std::size_t i = place;
         const double outflow : matrix_.jacobian().outflows()[place].values) {
      weights_[i] = outflow != 0 ? 1 / std::abs(outflow) : 0;
      i += fields_.size();
    }
  }
}

Newton::Norms Newton::norms() {
  const ErrorWeights& errors = *system_.plan.weights;
  find_moves();
  find_weights();
  if (terms_ == Terms::elliptic) gather(y_, before_.data());
  by_field_.clear();
  for (const int field : fields_)
    by_field_.push_back({std::isinf(errors.allowed(field)) ? 1 : 1 / allowed_for(field)});
  best_row_kernels().sum_iteration(
      {Entries<const double>(residual_).data(), matrix_.round_offs().data(), weights_.data(),
       moves_.data(), terms_ == Terms::elliptic ? before_.data() : y_, std::ssize(weights_)},
      static_cast<int>(fields_.size()), by_field_.data());
  maxima_.clear();
  sums_.clear();
  for (const auto& [per_unit, residual, excess, move, min, max] : by_field_) {
    append_range(maxima_, {min, max});
    sums_.insert(sums_.end(), {residual, excess, move});
  }
  system_.reduction(maxima_, sums_);

  Norms worst{.update = border_.last_update()};
  for (std::size_t place = 0; const int field : fields_) {
    const Interval range = range_at(maxima_, place);
    double allowed = errors.allowed(field, range);
    if (terms_ == Terms::elliptic)
      allowed = std::min(allowed, tuned::elliptic_tolerance * range.width() +
                                      tuned::least_relative_error * range.magnitude() + 1e-290);
    const double per_unit = by_field_[place].per_unit;
    const double* sums = &sums_[3 * place++];
    const auto norm = [&](int k) {
      const double found =
          std::sqrt(sums[k] / system_.problem.mesh.cell_count()) / per_unit / allowed;
      return std::isnan(found) ? infinity : found;
    };
    worst = {std::max(worst.residual, norm(0)), std::max(worst.excess, norm(1)),
             std::max(worst.update, norm(2))};
  }
  return worst;
}

}  // namespace pide
