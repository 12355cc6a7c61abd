#include "kinetic/boundary_rules.hpp"

#include <algorithm>

#include "kinetic/entropy_switch.hpp"
#include "kinetic/gradient_source.hpp"
#include "kinetic/parabolic_flux.hpp"
#include "problem/boundary_state.hpp"

namespace pide {

BoundaryRules::BoundaryRules(Symbols& symbols, Side side, Array state, Parameters::Slot time,
                             bool on_faces)
    : symbols_(symbols),
      problem_(symbols.problem),
      side_(side),
      state_(state),
      spacing_(side.width(problem_.mesh)),
      half_(symbols.half_cell(side, state, time)) {
  for (const Inside& cells : half_.inside) {
    // No cell lies beyond two sides, so a slope along this one is extrapolated to it.
    for (int along = 0; on_faces && problem_.has_cross_derivatives() && along < max_dimension;
         ++along) {
      const bool is_along = along != side.axis && along < problem_.mesh.dimension;
      half_.place.gradients.push_back(
          is_along ? centred_slope(symbols, 1.5 * cells[0] - 0.5 * cells[1], along) : 0);
    }
  }
  half_.place =
      state_on_side(problem_, half_, on_faces ? Balanced::where_laws_ask : Balanced::none);
  just_inside_ = half_.just_inside(problem_);
}

void BoundaryRules::fill_components(int field, Assignments& rules) const {
  for (int l = 0; l < std::ssize(symbols_.model.components); ++l) fill_component(l, field, rules);
  const bool is_carried = !problem_.flux[side_.axis].empty() ||
                          symbols_.sign_of(Parameters::velocity(0, side_.axis)) != 0;
  const bool reads_ghosts =
      has_entropy_switch(symbols_, field, side_.axis) || problem_.has_parabolic_flux() ||
      (is_carried && (symbols_.model.local_speeds || symbols_.tests(symbols_.advection)));
  for (int m = -stencil_reach; m < 0 && reads_ghosts; ++m)
    rules.push_back(put(state_, Model::u, field, m, ghost(field, m)));
}

// It is odd about the value on the side, but even where a gradient is given and diffusion heeds
// it. What only flows out goes on as it comes.
Value BoundaryRules::ghost(int field, int m) const {
  const Inside& u = half_.inside[field];
  const Value& image = u[-1 - m];
  const Value& on_side = half_.place.fields[field];
  if (const int parity = problem_.parities[side_.number()][field]; parity != 0)
    return parity * image;
  const bool has_gradient =
      kind(field) == BoundaryKind::outflow || kind(field) == BoundaryKind::neumann;
  if (!has_gradient || !(symbols_.model.local_speeds || symbols_.advection == Advection::hybrid))
    return 2 * on_side - image;
  if (problem_.diffuses(field, side_.axis)) return image - 2 * (2 * m + 1) * (on_side - u[0]);
  return 2 * extrapolate(u, -0.5) - image;
}

Point BoundaryRules::ghost(int m) const {
  Point point = just_inside_;
  for (int field = 0; field < problem_.field_count(); ++field)
    point.fields[field] = ghost(field, m);
  return point;
}

// What enters is at equilibrium with the state on the side: a line through that Maxwellian. Only
// what enters is prescribed, so where flow leaves and nothing diffuses, a Dirichlet value is
// ignored.
void BoundaryRules::fill_component(int l, int field, Assignments& rules) const {
  const int inward = side_.inward() * symbols_.sign_of(Parameters::velocity(l, side_.axis));
  if (inward == 0) return;
  const auto f = [&](int m) { return cell(state_, Model::f(l), field, m); };
  const bool prescribed = inward > 0 && kind(field) != BoundaryKind::flux;
  const Value on_side = prescribed ? symbols_.maxwellian(l, field, just_inside_) : 0;
  const Value slope =
      symbols_.advection == Advection::upwind1 ? 0 : minmod(2 * (f(0) - on_side), f(1) - f(0));
  for (int m = -stencil_reach; m < 0; ++m) {
    const Value ghost =
        prescribed ? on_side + (m + 0.5) * slope : extrapolated(Model::f(l), field, m);
    rules.push_back(put(state_, Model::f(l), field, m, ghost));
  }
}

Value BoundaryRules::extrapolated(int part, int field, int m) const {
  const auto value = [&](int inward) { return cell(state_, part, field, inward); };
  return extrapolate({value(0), value(1), value(2)}, m);
}

void BoundaryRules::fill_parabolic_part(int field, Assignments& rules) const {
  for (int m = -stencil_reach; m < 0; ++m)
    rules.push_back(put(state_, symbols_.model.r(), field, m, parabolic_part(field, m)));
}

// r = B/θ² is odd about its value on a Dirichlet side, and otherwise even but for a given gradient.
// Reflecting B rather than u lets a front start from a state where B' = 0.
Value BoundaryRules::parabolic_part(int field, int m) const {
  const int r = symbols_.model.r();
  if (m >= 0) return cell(state_, r, field, m);
  if (kind(field) == BoundaryKind::flux) return extrapolated(r, field, m);
  const Value image = cell(state_, r, field, -1 - m);
  const Value parabolic = symbols_.parameter(Parameters::parabolic);
  return kind(field) == BoundaryKind::dirichlet
             ? 2 * parabolic * just_inside_(problem_.diffusion, field) - image
             : image - (2 * m + 1) * parabolic * rise_of_diffusion(field);
}

// B(ghost) − B(edge cell), which follows from the gradient of u.
Value BoundaryRules::rise_of_diffusion(int field) const {
  const auto outflows = std::ranges::count(problem_.boundaries[side_.number()],
                                           BoundaryKind::outflow, &Boundary::kind);
  if (!problem_.has_boundary(side_, BoundaryKind::neumann) &&
      (outflows == 0 || outflows == problem_.field_count()))
    return 0;
  const Point edge = edge_cell(0);
  Point ghost = edge;
  for (int other = 0; other < problem_.field_count(); ++other)
    ghost.fields[other] = 2 * half_.place.fields[other] - edge.fields[other];
  return ghost(problem_.diffusion, field) - edge(problem_.diffusion, field);
}

// On the side j is at its relaxed value. Its ghosts mirror those of r: even where r is odd, odd
// about that value where r is even, and constant where r is a line.
void BoundaryRules::fill_fluxes(Array fluxes, int field, Assignments& rules) const {
  const Model& model = symbols_.model;
  const int part = model.j(side_.axis);
  const auto r = [&](int m) { return parabolic_part(field, m); };
  const auto carried = [&](const Point& point) {
    return model.flux_on_j ? point(problem_.flux[side_.axis], field) : 0;
  };
  const double outer = symbols_.diffusion == Diffusion::staggered4 ? 1. / 24 : 0;
  const Value gradient =
      side_.inward() / spacing_ * ((1 + 3 * outer) * (r(0) - r(-1)) - outer * (r(1) - r(-2)));
  const Value on_side =
      carried(just_inside_) - symbols_.parameter(Parameters::theta_epsilon_squared) *
                                  half_.conductivity(problem_, field) * gradient;
  const auto mirrored = [&](int m) {
    const Value j = cell(fluxes, part, field, m);
    if (kind(field) != BoundaryKind::dirichlet) return 2 * on_side - j;
    // Of a j that carries A, only the rest is even. A is odd about its value on the side.
    return model.flux_on_j ? j + 2 * (carried(just_inside_) - carried(edge_cell(m))) : j;
  };

  if (is_staggered(symbols_.diffusion)) {
    const int face = side_.upper ? -1 : 0;  // A face has the index of the cell above it.
    rules.push_back(put(fluxes, part, field, face, on_side));
    for (int k = 1; k <= (symbols_.diffusion == Diffusion::hybrid ? 2 : 1); ++k) {
      rules.push_back(put(fluxes, part, field, face - k,
                          kind(field) == BoundaryKind::flux ? on_side : mirrored(face + k)));
    }
    return;
  }
  for (int m = 0; m < 2; ++m) {
    for (int axis = 0; axis < model.fluxes; ++axis) {
      const Value ghost = axis == side_.axis ? mirrored(m) : cell(fluxes, model.j(axis), field, m);
      rules.push_back(put(fluxes, model.j(axis), field, -1 - m, ghost));
    }
  }
}

void BoundaryRules::impose_flux(int field, const std::optional<Value>& own,
                                Assignments& rules) const {
  const auto impose = [&](int part, const Value& flux) {
    rules.push_back(
        put(along(Array::x_faces, side_.axis), part, field, side_.upper ? -1 : 0, flux));
  };
  const bool is_given = kind(field) == BoundaryKind::flux;
  if (is_given || own)
    impose(Model::u,
           is_given ? side_.inward() * half_.place(problem_.boundaries[side_.number()][field].data)
                    : *own);
  if (problem_.parabolic_flux[side_.axis].empty()) return;
  impose(symbols_.model.g(),
         is_given ? 0
                  : -half_.conductivity(problem_, field) *
                            half_.parabolic_flux(problem_, field,
                                                 symbols_.advection == Advection::upwind1) +
                        GradientSource(symbols_, side_.axis).flux(field, this));
}

Value BoundaryRules::cell(Array array, int part, int field, int m) const {
  return symbols_.read(array, part, field).at(side_.axis, m * side_.inward());
}

codegen::Assignment BoundaryRules::put(Array array, int part, int field, int m,
                                       const Value& value) const {
  return symbols_.write(array, part, field, value, side_.axis, m * side_.inward());
}

}  // namespace pide
