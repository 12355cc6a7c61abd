#include "kinetic/parameters.hpp"

#include <algorithm>

namespace pide {

void Parameters::set(const Discretisation& discretisation) {
  const Model& model = discretisation.model;
  values_.assign(scale(0) + discretisation.scales.size(), 0);
  values_[parabolic] = model.parabolic;
  values_[theta_squared] = model.theta_epsilon * model.theta_epsilon;
  for (int d = 0; d < 2; ++d) {
    for (int e = 0; e < 2; ++e) std::copy_n(model.skew[d][e].begin(), 2, &values_[skew(d, e, 0)]);
  }
  for (int l = 0; const Component& component : model.components) {
    values_[share(l)] = component.share;
    std::ranges::copy(component.velocity, &values_[velocity(l, 0)]);
    std::ranges::copy(component.flux, &values_[flux(l++, 0)]);
  }
  std::ranges::copy(discretisation.scales, &values_[scale(0)]);
}

void Parameters::set(const Update& update) {
  values_[dt] = update.dt;
  values_[relax_f] = update.relax_f;
  values_[relax_j] = update.relax_j;
}

std::vector<Parameters::Kind> Parameters::kinds() const {
  std::vector<Kind> found(values_.size(), Kind::any);
  for (int slot = dt; slot < scale(0); ++slot) {
    const double value = values_[slot];
    found[slot] = value == 0 ? Kind::zero : (value > 0 ? Kind::above_zero : Kind::below_zero);
    if (value == 1 && (slot == relax_f || slot == relax_j)) found[slot] = Kind::one;
  }
  return found;
}

}  // namespace pide
