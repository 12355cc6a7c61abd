#include "kinetic/parameters.hpp"

#include <algorithm>
#include <cmath>

namespace pide {

void Parameters::set(const Discretisation& discretisation) {
  const Model& model = discretisation.model;
  const auto fields = static_cast<int>(discretisation.scales.size());
  first_flux_ = scale(fields);
  sonic_points_ = 0;
  for (const auto& shapes : discretisation.shapes) {
    for (const FluxShape& shape : shapes)
      sonic_points_ = std::max(sonic_points_, static_cast<int>(shape.sonic.points.size()));
  }
  values_.assign(of_flux(fields, 0), 0);
  values_[parabolic] = model.parabolic;
  values_[theta_epsilon_squared] = model.theta_epsilon * model.theta_epsilon;
  for (int d = 0; d < 2; ++d) {
    for (int e = 0; e < 2; ++e)
      std::copy_n(model.third_moment[d][e].begin(), 2, &values_[third_moment(d, e, 0)]);
  }
  for (int l = 0; const Component& component : model.components) {
    values_[share(l)] = component.share;
    std::ranges::copy(component.velocity, &values_[velocity(l, 0)]);
    std::ranges::copy(component.variation, &values_[variation(l, 0)]);
    std::ranges::copy(component.flux, &values_[flux(l++, 0)]);
  }
  values_[may_be_troubled] = discretisation.is_resolved ? 0 : 1;
  for (int axis = 0; model.local_speeds && axis < max_dimension; ++axis) {
    values_[speed(axis, false)] = (*model.local_speeds)[axis].lo;
    values_[speed(axis, true)] = (*model.local_speeds)[axis].hi;
  }
  for (int field = 0; field < fields; ++field) {
    const auto [lo, hi] = discretisation.bounds.empty() ? whole_line : discretisation.bounds[field];
    std::ranges::copy(std::array{discretisation.scales[field], lo, hi}, &values_[scale(field)]);
  }
  for (int field = 0; field < std::ssize(discretisation.shapes); ++field) {
    for (int axis = 0; axis < max_dimension; ++axis)
      set(discretisation.shapes[field][axis], of_flux(field, axis));
  }
}

void Parameters::set(const FluxShape& shape, int first_slot) {
  double sign = shape.sonic.rises_first ? 1 : -1;
  double* next = &values_[first_slot];
  const auto put_hull = [&](double factor, const Interval& hull) {
    if (hull.lo <= hull.hi) std::ranges::copy(std::array{factor, hull.lo, hull.hi}, next);
    next += 3;
  };
  put_hull(1, shape.inflections);
  put_hull(1, shape.kinks);
  for (const auto& [hull, least_width] : {shape.falling, shape.rising})
    put_hull(1 / least_width, hull);
  *next++ = shape.has_moving_extremes ? 1 : 0;
  for (const auto& [states, slopes] : shape.extremes) {
    put_hull(1, states);
    next = std::ranges::copy(std::array{slopes.lo, slopes.hi}, next).out;
  }
  next = &values_[first_slot + first_sign];
  *next++ = sign;
  for (const auto& [u, value] : shape.sonic.points) {
    sign = -sign;
    next = std::ranges::copy(std::array{2 * sign, u, value}, next).out;
  }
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
  for (int slot = scale(0); slot < first_flux_; ++slot) {
    if (std::isinf(values_[slot])) found[slot] = Kind::infinite;
  }
  for (int first = first_flux_; first < std::ssize(values_);
       first += first_sonic_point + 3 * sonic_points_) {
    const auto note = [&](int weight_slot) {
      if (values_[first + weight_slot] == 0) found[first + weight_slot] = Kind::zero;
    };
    std::ranges::for_each(std::array{inflections, kinks, falling, rising, moving_extremes}, note);
    for (int slot = first_extreme; slot < first_sign; slot += per_extreme) note(slot);
    for (int point = 0; point < sonic_points_; ++point) note(first_sonic_point + 3 * point);
  }
  return found;
}

}  // namespace pide
