// Equation numbers are those of docs/method.md.
#include "kinetic/model.hpp"

#include <fmt/format.h>

#include <cmath>

#include "base/mesh.hpp"

namespace pide {
namespace {

// Equation (5). Two velocities a e_d and b e_d on each axis, with M = (b w/D − A_d)/(b − a) and
// M = (A_d − a w/D)/(b − a), where w = u − B/θ².
std::vector<Component> diagonal(const ModelParameters& parameters) {
  std::vector<Component> components;
  Component resting;
  const double share = 1.0 / parameters.dimension;
  for (int axis = 0; axis < parameters.dimension; ++axis) {
    const auto [a, b] = parameters.speed[axis];
    if (a == b) {
      resting.share += share;
      continue;
    }
    for (const auto& [own, other] : {std::pair{a, b}, std::pair{b, a}}) {
      const bool rests = own == 0 && parameters.fixed[axis];
      Component& component = rests ? resting : components.emplace_back();
      component.velocity[axis] = own;
      component.share += share * other / (other - own);
      component.flux[axis] = 1 / (own - other);
    }
  }
  // What rests matters only as a part of r.
  if (parameters.diffuses && resting != Component{}) components.push_back(resting);
  return components;
}

// Equation (6), Aregba-Driollet and Natalini's model of Engquist-Osher splitting, A± = (A ± V)/2:
// the velocity b has M = A⁺/b, the velocity a has M = A⁻/a, and the rest of w is at rest.
std::vector<Component> flux_decomposition(const ModelParameters& parameters) {
  std::vector<Component> components;
  Component resting{.share = 1};
  for (int axis = 0; axis < parameters.dimension; ++axis) {
    const auto [a, b] = parameters.speed[axis];
    for (const auto& [own, other] : {std::pair{a, b}, std::pair{b, a}}) {
      if (a == b || (own == 0 && parameters.fixed[axis])) continue;
      Component& component = components.emplace_back();
      if (own == 0) continue;
      component.velocity[axis] = own;
      component.flux[axis] = (other == 0 ? 1 : 0.5) / own;
      component.variation[axis] = other == 0 ? 0 : 0.5 / std::abs(own);
      resting.flux[axis] -= component.flux[axis];
      resting.variation[axis] -= component.variation[axis];
    }
  }
  if (parameters.diffuses) components.push_back(resting);
  return components;
}

// Equation (7).
std::vector<Component> simplex(double lambda_x, double lambda_y) {
  const double p = 1 / (3 * lambda_x);
  const double q = 1 / (3 * lambda_y);
  return {{.velocity = {-lambda_x, 0}, .share = 1. / 3, .flux = {-2 * p, q}},
          {.velocity = {0, -lambda_y}, .share = 1. / 3, .flux = {p, -2 * q}},
          {.velocity = {lambda_x, lambda_y}, .share = 1. / 3, .flux = {p, q}}};
}

// The three parabolic velocities c σ_m have the third moment T_deg = Σ_m σ_md σ_me σ_mg.
void add_third_moment(Model& model, double c) {
  const double s2 = 1 / std::sqrt(2.0);
  const double s6 = 1 / std::sqrt(6.0);
  for (const Vector& sigma : {Vector{s2, s6}, Vector{-s2, s6}, Vector{0, -2 * s6}}) {
    for (int index = 0; index < 8; ++index) {
      const int d = index / 4;
      const int e = index / 2 % 2;
      const int g = index % 2;
      model.third_moment[d][e][g] += c * sigma[d] * sigma[e] * sigma[g];
    }
  }
}

}  // namespace

Model make_model(const ModelParameters& parameters) {
  const auto& [kind, dimension, diffuses, speed, fixed, theta, mu, epsilon] = parameters;
  Model model;
  model.fluxes = diffuses || kind == ModelKind::ovm ? dimension : 0;
  model.parabolic = theta > 0 ? 1 / (theta * theta) : 0;
  model.theta_epsilon = theta + mu * std::sqrt(epsilon / (dimension + 1));
  switch (kind) {
    case ModelKind::drm2:
    case ModelKind::drm1: model.components = diagonal(parameters); break;
    case ModelKind::fdm: model.components = flux_decomposition(parameters); break;
    case ModelKind::local: model.local_speeds = speed; break;
    case ModelKind::simplex:
      model.components = simplex(speed[0].hi, speed[1].hi);
      if (diffuses && epsilon > 0) add_third_moment(model, mu + theta * std::sqrt(3 / epsilon));
      break;
    case ModelKind::ovm:
      model.components = {{.share = 1}};
      model.flux_on_j = true;
      model.theta_epsilon =
          theta + std::max({speed[0].hi, speed[1].hi, speed[2].hi}) * std::sqrt(epsilon);
      break;
  }
  return model;
}

std::vector<std::string> component_names(const Model& model, std::span<const std::string> fields) {
  std::vector<std::string> names;
  for (int part = 0; part < model.parts(); ++part) {
    std::string suffix;
    if (part != Model::u) {
      suffix = part < model.j(0) ? fmt::format(".f{}", part)
                                 : fmt::format(".j{}", axis_names[part - model.j(0)]);
    }
    for (const std::string& field : fields) names.push_back(field + suffix);
  }
  return names;
}

// The subcharacteristic condition (4).
Interval monotone_speeds(ModelKind kind, int dimension, const Interval& slope) {
  if (has_asymmetric_speeds(kind)) return {.lo = dimension * slope.lo, .hi = dimension * slope.hi};
  // In the simplex, w' − 2p' + q' ≥ 0 holds whatever the signs if |p'| and |q'| are below w'/3.
  const int factor = kind == ModelKind::simplex ? 3 : dimension;
  return {.lo = -factor * slope.magnitude(), .hi = factor * slope.magnitude()};
}

}  // namespace pide
