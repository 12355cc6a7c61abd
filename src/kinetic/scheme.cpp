#include "kinetic/scheme.hpp"

#include <algorithm>

#include "kinetic/entropy_switch.hpp"
#include "kinetic/parabolic_flux.hpp"
#include "kinetic/reconstruction.hpp"

namespace pide {

Hybrid Scheme::advective_flux(int l, const Value& f, int axis) const {
  const int wind = symbols_.sign_of(Parameters::velocity(l, axis));
  if (wind == 0) return {};
  const Value velocity = symbols_.parameter(Parameters::velocity(l, axis));
  const Line line = line_of(f, axis);
  const Value own = velocity * with_entropy_switch(symbols_, field_, line, axis, wind);
  if (symbols_.advection != Advection::hybrid) return Hybrid::of(own);
  return {velocity * reconstruct(Advection::upwind5, line, wind, 1), own};
}

// Under `hybrid` j is a plain difference, and the flux has the whole correction.
Hybrid Scheme::diffusive_flux(const Value& j, int axis) const {
  const Stencil face = diffusive_face(symbols_.diffusion);
  if (symbols_.diffusion == Diffusion::hybrid)
    return limited(apply(compose(face, face), j, axis), j);
  return Hybrid::of(apply(face, j, axis));
}

Value Scheme::plain_flux_of(const Value& r, int axis) const {
  return -symbols_.parameter(Parameters::theta_epsilon_squared) *
         face_conductivity(symbols_, axis, field_) *
         symbols_.metric(axis, Metric::inverse_distance) * (r - r.at(axis, -1));
}

// Summed by parts, it takes the rises that the test for trouble takes too.
Hybrid Scheme::diffusive_flux_of(const Value& r, int axis) const {
  const Stencil face = diffusive_face(symbols_.diffusion);
  const Line line = line_of(r, axis);
  Value flux;
  for (const auto [offset, weight] : compose(face, face)) {
    if (offset >= 0) flux += weight * rise_across(line, offset + 1);
    if (offset > 0) flux -= weight * rise_across(line, offset);
  }
  const auto [smooth, troubled] = limited(flux, rise_across(line, 1));
  const Value factor = -symbols_.parameter(Parameters::theta_epsilon_squared) *
                       symbols_.metric(axis, Metric::inverse_width);
  return {factor * smooth, factor * troubled};
}

// A troubled flux may not run uphill, nor far exceed the three-point one, so that it makes no new
// extremum. That is cheaper than the test. In this form it keeps a slope where the field is flat.
Hybrid Scheme::limited(const Value& flux, const Value& plain) const {
  if (!symbols_.tests(symbols_.diffusion)) return Hybrid::of(flux);
  const Value troubled = plain + clamp(flux - plain, -abs(plain), abs(plain));
  // The test of u says nothing of a kink in B.
  return {symbols_.has_linear_diffusion(field_) ? flux : troubled, troubled};
}

Value Scheme::across(const Value& face, int axis) const {
  return symbols_.metric(axis, Metric::inverse_width) * (face.at(axis, 1) - face);
}

Value Scheme::divergence(const Value& face, int axis) const {
  if (!symbols_.problem.mesh.is_radial(axis)) return across(face, axis);
  return symbols_.metric(axis, Metric::upper_area_per_volume) * face.at(axis, 1) -
         symbols_.metric(axis, Metric::lower_area_per_volume) * face;
}

Value Scheme::transport(int l, const Value& f, int axis) const {
  return advective_flux(l, across(f, axis), axis).smooth;
}

Value Scheme::derivative(const Value& j, int axis) const {
  if (symbols_.problem.mesh.uneven[axis]) return across(diffusive_flux(j, axis).smooth, axis);
  return diffusive_flux(across(j, axis), axis).smooth;
}

Value Scheme::diffusion_of(const Value& r, int axis) const {
  const Stencil face = diffusive_face(symbols_.diffusion);
  const Stencil all = compose({{0, -1}, {1, 1}}, compose(face, face));
  return symbols_.metric(axis, Metric::inverse_width) * apply(all, plain_flux_of(r, axis), axis);
}

Value Scheme::relaxed_flux(const Value& r, int axis, const Point& cell) const {
  // A staggered j is half a cell behind r.
  Value gradient = symbols_.metric(axis, Metric::inverse_distance) * (r - r.at(axis, -1));
  if (symbols_.diffusion == Diffusion::staggered4) gradient = diffusive_flux(gradient, axis).smooth;
  if (!is_staggered(symbols_.diffusion)) gradient = derivative(r, axis);
  const Value carried = symbols_.model.flux_on_j ? cell(symbols_.problem.flux[axis], field_) : 0;
  return carried - symbols_.parameter(Parameters::theta_epsilon_squared) *
                       symbols_.conductivity(axis, field_) * gradient;
}

std::vector<Value> Scheme::updated(const Value& k, const std::vector<Value>& transports) const {
  const Model& model = symbols_.model;
  const Point cell = symbols_.cell(Array::state, Parameters::time);
  const auto old = [&](int part) { return symbols_.read(Array::state, part, field_); };
  const Value dt = symbols_.parameter(Parameters::dt);
  const Value relax_f = symbols_.parameter(Parameters::relax_f);
  const Value relax_j = symbols_.parameter(Parameters::relax_j);

  std::vector<Value> parts{old(Model::u) + dt * k};
  for (int l = 0; l < std::ssize(model.components); ++l) {
    parts.push_back(-dt * transports[l] + (1 - relax_f) * old(Model::f(l)) +
                    relax_f * symbols_.maxwellian(l, field_, cell));
  }
  for (int axis = 0; axis < model.fluxes; ++axis) {
    parts.push_back(-dt * third_moment(axis) + (1 - relax_j) * old(model.j(axis)) +
                    relax_j * relaxed_flux(old(model.r()), axis, cell));
  }
  return parts;
}

Value Scheme::parabolic_part(const std::vector<Value>& parts) const {
  Value r = parts[Model::u];
  for (int l = 0; l < std::ssize(symbols_.model.components); ++l) r -= parts[Model::f(l)];
  return r;
}

// Σ T_deg ∂_e j_g, with the third moment T of the simplex.
Value Scheme::third_moment(int d) const {
  Value sum;
  for (int e = 0; symbols_.model.fluxes == 2 && e < 2; ++e) {
    for (int g = 0; g < 2; ++g) {
      sum += symbols_.parameter(Parameters::third_moment(d, e, g)) *
             derivative(symbols_.read(Array::state, symbols_.model.j(g), field_), e);
    }
  }
  return sum;
}

}  // namespace pide
