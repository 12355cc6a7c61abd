#include "kinetic/closure.hpp"

#include <algorithm>
#include <cmath>

namespace pide {

Closure::Closure(const Problem& problem, Side side, Isa isa)
    : side_(side),
      fields_(problem.field_count()),
      spacing_(problem.mesh.spacing(side.axis)),
      boundaries_(problem.boundaries[side.number()]),
      imposes_flux_(problem.has_boundary(side, BoundaryKind::flux)),
      state_(problem, side, isa),
      terms_(problem, isa),
      diffusion_(problem, problem.diffusion, isa),
      mirrored_(fields_),
      kappa_(fields_),
      rows_(fields_),
      hair_(1e-15 *
            Interval{problem.mesh.lower[side.axis], problem.mesh.upper[side.axis]}.magnitude()),
      rise_(fields_) {
  if (!problem.conductivity.empty()) conductivity_.emplace(problem, problem.conductivity, isa);
  const auto outflows = std::ranges::count(boundaries_, BoundaryKind::outflow, &Boundary::kind);
  has_gradient_ =
      !problem.diffusion.empty() &&
      (problem.has_boundary(side, BoundaryKind::neumann) || (outflows > 0 && outflows < fields_));
}

void Closure::look() {
  state_.update([&](int field, int m) { return cell(Model::u, field, m); }, edge_.place, edge_.n);
}

void Closure::close_components(const Discretisation& discretisation) {
  const Model& model = discretisation.model;
  terms_.run(state_.values(), inside(hair_), edge_.n);
  if (has_gradient_) find_gradient_of_diffusion();
  for (int field = 0; field < fields_; ++field) {
    for (int l = 0; l < std::ssize(model.components); ++l) {
      const double inward = side_.inward() * model.components[l].velocity[side_.axis];
      if (inward > 0 && kind(field) != BoundaryKind::flux) {
        close_incoming(model, l, field, discretisation.advection != Advection::upwind1);
      } else if (inward != 0) {
        extrapolate(Model::f(l), field);
      }
    }
    if (model.fluxes > 0) close_parabolic_part(model, field);
  }
}

// Along a line, with a slope that a front next to the side cannot steepen.
void Closure::extrapolate(int part, int field) const {
  for (int i = 0; i < edge_.n; ++i) {
    const auto value = [&](int m) -> double& { return cell(part, field, m)[i]; };
    const double slope = minmod(value(1) - value(0), value(2) - value(1));
    for (int m = -stencil_reach; m < 0; ++m) value(m) = value(0) + m * slope;
  }
}

// What enters is at equilibrium with the state on the side: a line through that Maxwellian.
// Only what enters is prescribed, so Dirichlet data yield where the flow leaves.
void Closure::close_incoming(const Model& model, int l, int field, bool sloped) const {
  for (int i = 0; i < edge_.n; ++i) {
    const auto f = [&](int m) -> double& { return cell(Model::f(l), field, m)[i]; };
    const double on_side = terms_.maxwellian(model, l, field, i);
    const double slope = sloped ? minmod(2 * (f(0) - on_side), f(1) - f(0)) : 0;
    for (int m = -stencil_reach; m < 0; ++m) f(m) = on_side + (m + 0.5) * slope;
  }
}

// r = B/θ² is odd about its value on a Dirichlet side, and otherwise even but for a given gradient.
// Reflecting B rather than u lets a front start from a state where B' = 0.
void Closure::close_parabolic_part(const Model& model, int field) const {
  if (kind(field) == BoundaryKind::flux) return extrapolate(model.r(), field);
  for (int m = 0; m < stencil_reach; ++m) {
    const double* inside = cell(model.r(), field, m);
    double* ghost = cell(model.r(), field, -1 - m);
    for (int i = 0; i < edge_.n; ++i) {
      ghost[i] = kind(field) == BoundaryKind::dirichlet
                     ? 2 * model.parabolic * terms_.diffusion(field, i) - inside[i]
                     : inside[i] + (2 * m + 1) * model.parabolic * rise_[field][i];
    }
  }
}

void Closure::find_gradient_of_diffusion() {
  const auto evaluate = [&](const auto& value) {
    for (int field = 0; field < fields_; ++field) {
      for (int i = 0; i < edge_.n; ++i) {
        mirrored_[field][i] = value(cell(Model::u, field, 0)[i], state_.values()[field][i]);
      }
    }
    diffusion_.run(mirrored_.rows(), edge_.place, edge_.n);
  };
  evaluate([](double inside, double /*on_side*/) { return inside; });
  for (int field = 0; field < fields_; ++field)
    std::copy_n(diffusion_[field], edge_.n, rise_[field]);
  evaluate([](double inside, double on_side) { return 2 * on_side - inside; });
  for (int field = 0; field < fields_; ++field) {
    for (int i = 0; i < edge_.n; ++i) rise_[field][i] = diffusion_[field][i] - rise_[field][i];
  }
}

// On the side j is at its relaxed value. Its ghosts mirror those of r: even where r is odd, and
// otherwise odd about that value.
void Closure::close_fluxes(const Discretisation& discretisation) {
  const Model& model = discretisation.model;
  const Diffusion scheme = discretisation.diffusion;
  if (model.flux_on_j) terms_.run(state_.values(), inside(hair_), edge_.n);
  if (conductivity_) find_conductivity();
  const bool staggered = is_staggered(scheme);
  const int part = model.j(side_.axis);
  const double factor = -side_.inward() * model.theta_epsilon * model.theta_epsilon / spacing_;
  const double outer = scheme == Diffusion::staggered4 ? 1. / 24 : 0;
  for (int field = 0; field < fields_; ++field) {
    for (int i = 0; i < edge_.n; ++i) {
      const auto r = [&](int m) { return cell(model.r(), field, m)[i]; };
      double on_side = factor * ((1 + 3 * outer) * (r(0) - r(-1)) - outer * (r(1) - r(-2)));
      if (conductivity_) on_side *= kappa_[field][i];
      if (model.flux_on_j) on_side += terms_.flux(side_.axis, field, i);
      const bool even = kind(field) == BoundaryKind::dirichlet;
      const auto mirror = [&](double inside) { return even ? inside : 2 * on_side - inside; };
      const auto j = [&](int m) -> double& { return cell(part, field, m)[i]; };
      if (staggered) {
        const int face = side_.upper ? -1 : 0;  // A face has the index of the cell above it.
        j(face) = on_side;
        j(face - 1) = mirror(j(face + 1));
        continue;
      }
      for (int m = 0; m < 2; ++m) {
        j(-1 - m) = mirror(j(m));
        for (int axis = 0; axis < model.fluxes; ++axis) {
          if (axis != side_.axis)
            cell(model.j(axis), field, -1 - m)[i] = cell(model.j(axis), field, m)[i];
        }
      }
    }
  }
  if (model.flux_on_j) mirror_carried_flux(model);
}

// Of a j that carries A, only the rest is even at a Dirichlet side. A is odd about its value there.
void Closure::mirror_carried_flux(const Model& model) {
  const auto add_twice_the_flux = [&](double sign, int m) {
    for (int field = 0; field < fields_; ++field) {
      for (int i = 0; kind(field) == BoundaryKind::dirichlet && i < edge_.n; ++i) {
        cell(model.j(side_.axis), field, -1 - m)[i] += 2 * sign * terms_.flux(side_.axis, field, i);
      }
    }
  };
  for (const int m : {0, 1}) add_twice_the_flux(1, m);
  for (const int m : {0, 1}) {
    for (int field = 0; field < fields_; ++field) rows_[field] = cell(Model::u, field, m);
    terms_.run(rows_, inside((m + 0.5) * spacing_), edge_.n);
    add_twice_the_flux(-1, m);
  }
}

// κ on the side, unless that is far from the edge cell's, which is all that the step knows of.
void Closure::find_conductivity() {
  conductivity_->run({}, inside(spacing_ / 2), edge_.n);
  for (int field = 0; field < fields_; ++field)
    std::copy_n((*conductivity_)[field], edge_.n, kappa_[field]);
  conductivity_->run({}, inside(hair_), edge_.n);
  for (int field = 0; field < fields_; ++field) {
    for (int i = 0; i < edge_.n; ++i) {
      const double on_side = (*conductivity_)[field][i];
      if (std::abs(on_side - kappa_[field][i]) < 0.25 * kappa_[field][i])
        kappa_[field][i] = on_side;
    }
  }
}

Place Closure::inside(double distance) {
  Place place = edge_.place;
  const double shift = side_.inward() * distance;
  if (side_.axis == 0) place.x = &(x_ = *place.x + shift);
  if (side_.axis == 1) place.y += shift;
  if (side_.axis == 2) place.z += shift;
  return place;
}

void Closure::impose_flux(double* total) const {
  for (int field = 0; field < fields_; ++field) {
    if (kind(field) != BoundaryKind::flux) continue;
    for (int i = 0; i < edge_.n; ++i) {
      total[field * edge_.stride + i] = side_.inward() * state_.data(field)[i];
    }
  }
}

}  // namespace pide
