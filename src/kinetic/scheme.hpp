// The kinetic scheme, written once for any model, stencil, dimension and number of fields.
#pragma once

#include <array>

#include <vector>

#include "kinetic/plan.hpp"
#include "kinetic/term_values.hpp"

namespace pide {

/// One explicit update of the state. With Φ_l = λ_l·∇ upwinded and k = −Σ Φ_l f_l − ∇·j + S:
///
///   u'   = u   + dt k
///   f_l' = f_l − dt Φ_l f_l + relax_f (M_l(u) − f_l)
///   j'   = j                + relax_j (−θ_ε² κ ∇r − j)
struct Update {
  double dt = 0;
  double relax_f = 0;
  double relax_j = 0;

  bool operator==(const Update&) const = default;
};

[[nodiscard]] inline Update euler_update(double dt, double epsilon) {
  return {.dt = dt, .relax_f = dt / epsilon, .relax_j = dt / epsilon};
}

/// The first-order IMEX step: transport, then each relaxation implicitly.
[[nodiscard]] inline std::array<Update, 3> imex_updates(double dt, double epsilon) {
  const double relax = dt / (epsilon + dt);
  return {{{.dt = dt}, {.relax_f = relax}, {.relax_j = relax}}};
}

/// The windows that hold face values, by the axis that the faces lie across.
using FaceWindows = std::array<int, max_dimension>;

/// The formulas of the scheme for one field, as sums of rows.
class Scheme {
 public:
  Scheme(const Problem& problem, const Discretisation& discretisation, int field)
      : problem_(problem),
        mesh_(problem.mesh),
        discretisation_(discretisation),
        model_(discretisation.model),
        terms_(problem, true),
        field_(field) {}

  [[nodiscard]] Row row(int array, int part) const {
    return {.array = array, .component = part * problem_.field_count() + field_};
  }

  /// Part f(l) of the faces across an axis is f_l there. Where a side imposes the total flux of u,
  /// that is their part 0.
  void faces(Pass& pass, int state, int faces, int axis) const {
    Sum total;
    for (int l = 0; l < components(); ++l) {
      const double velocity = model_.components[l].velocity[axis];
      if (velocity == 0) continue;
      upwind(pass, row(faces, Model::f(l)), row(state, Model::f(l)), axis, velocity > 0);
      total += velocity * row(faces, Model::f(l));
    }
    if (!needs_total_flux(axis)) return;
    if (model_.fluxes > 0) {
      for (const auto [offset, weight] : diffusive_face(discretisation_.diffusion)) {
        total += weight * row(state, model_.j(axis)).at(axis, offset);
      }
    }
    pass.assign(row(faces, Model::u), total);
  }

  /// k
  [[nodiscard]] Sum slope(int state, const FaceWindows& faces) const {
    Sum k = term(terms_.source, state);
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      if (needs_total_flux(axis)) {
        k -= across(row(faces[axis], Model::u), axis);
        continue;
      }
      for (int l = 0; l < components(); ++l) k -= transport(faces, l, axis);
      // A staggered j is half a cell behind, so its derivative at the centre is that at face 1.
      const int ahead = is_staggered(discretisation_.diffusion) ? 1 : 0;
      if (model_.fluxes > 0) k -= derivative(row(state, model_.j(axis)).at(axis, ahead), axis);
    }
    return k;
  }

  /// Calls put(part, value) for each part of the state after an update. Window `spare` is for work.
  template <class Put>
  void update(Pass& pass, const Update& update, int from, const FaceWindows& faces, int spare,
              const Put& put) const {
    const auto [dt, relax_f, relax_j] = update;
    put(Model::u, dt * slope(from, faces) + row(from, Model::u));
    for (int l = 0; l < components(); ++l) {
      Sum f = relax_f * maxwellian(from, l) + (1 - relax_f) * row(from, Model::f(l));
      for (int axis = 0; axis < mesh_.dimension; ++axis) f -= dt * transport(faces, l, axis);
      put(Model::f(l), f);
    }
    for (int axis = 0; axis < model_.fluxes; ++axis) {
      const int j = model_.j(axis);
      put(j, relax_j * relaxed_flux(pass, from, axis, row(spare, j)) +
                 (1 - relax_j) * row(from, j) - dt * skew(from, axis));
    }
  }

  /// r = u − Σ f_l
  void parabolic_part(Pass& pass, int state) const {
    if (model_.fluxes == 0) return;
    Sum r = row(state, Model::u);
    for (int l = 0; l < components(); ++l) r -= row(state, Model::f(l));
    pass.assign(row(state, model_.r()), r);
  }

  /// f_l = M_l(u) for those that move, and r = B/θ².
  void equilibrium(Pass& pass, int state) const {
    for (int l = 0; l < components(); ++l) {
      if (model_.components[l].velocity == Vector{}) continue;
      pass.assign(row(state, Model::f(l)), maxwellian(state, l));
    }
    if (model_.fluxes == 0) return;
    pass.assign(row(state, model_.r()), model_.parabolic * term(terms_.diffusion, state));
  }

  /// What j_d relaxes to: −θ_ε² κ ∂_d r, plus A_d if that rides on j. May use the row `spare`.
  [[nodiscard]] Sum relaxed_flux(Pass& pass, int state, int axis, const Row& spare) const {
    Sum slope_of_r = derivative(row(state, model_.r()), axis);
    if (!problem_.conductivity.empty()) {
      pass.assign(spare, slope_of_r);
      pass.multiply(spare, spare, row(Row::conductivity, axis));
      slope_of_r = spare;
    }
    return (model_.flux_on_j ? term(terms_.flux[axis], state) : Sum{}) -
           model_.theta_epsilon * model_.theta_epsilon * slope_of_r;
  }

 private:
  [[nodiscard]] int components() const { return static_cast<int>(model_.components.size()); }

  [[nodiscard]] bool needs_total_flux(int axis) const {
    return problem_.has_boundary({axis, false}, BoundaryKind::flux) ||
           problem_.has_boundary({axis, true}, BoundaryKind::flux);
  }

  [[nodiscard]] Sum term(const TermList::Entries& entries, int state) const {
    const auto [factor, index, is_field] = entries[field_];
    return factor * Row{.array = is_field ? state : Row::terms, .component = index};
  }

  [[nodiscard]] Sum maxwellian(int state, int l) const {
    const Component& component = model_.components[l];
    Sum sum =
        component.share * (row(state, Model::u) - model_.parabolic * term(terms_.diffusion, state));
    for (int axis = 0; axis < mesh_.dimension; ++axis) {
      sum += component.flux[axis] * term(terms_.flux[axis], state);
    }
    return sum;
  }

  /// The part of Φ_l f_l along an axis.
  [[nodiscard]] Sum transport(const FaceWindows& faces, int l, int axis) const {
    return model_.components[l].velocity[axis] * across(row(faces[axis], Model::f(l)), axis);
  }

  [[nodiscard]] Sum skew(int state, int d) const {
    Sum sum;
    for (int index = 0; model_.fluxes == 2 && index < 4; ++index) {
      const int e = index / 2;
      const int g = index % 2;
      sum += model_.skew[d][e][g] * derivative(row(state, model_.j(g)), e);
    }
    return sum;
  }

  /// The difference of a cell's two face values, over h.
  [[nodiscard]] Sum across(const Row& face, int axis) const {
    return 1 / mesh_.spacing(axis) * difference(face.at(axis, 1), face);
  }

  [[nodiscard]] Sum derivative(const Row& values, int axis) const {
    Sum sum;
    for (const auto [ahead, behind, weight] : gradient(discretisation_.diffusion)) {
      sum += weight / mesh_.spacing(axis) *
             difference(values.at(axis, ahead), values.at(axis, behind));
    }
    return sum;
  }

  void upwind(Pass& pass, const Row& face, const Row& f, int axis, bool forward) const {
    const Advection scheme = discretisation_.advection;
    std::vector<Row> rows;
    Sum linear;
    for (const auto [offset, weight] : upwind_face(scheme)) {
      rows.push_back(f.at(axis, forward ? offset : -1 - offset));
      linear += weight * rows.back();
    }
    const double scale = discretisation_.scales[field_];
    if (scheme == Advection::weno5) {
      pass.reconstruct(face, RowOperation::Kind::weno5, rows, scale);
    } else if (scheme == Advection::cweno3) {
      // It keeps its order at extrema only if the regularisation goes as h².
      pass.reconstruct(face, RowOperation::Kind::cweno3, rows, scale / mesh_.cells[axis]);
    } else {
      pass.assign(face, linear);
    }
  }

  const Problem& problem_;
  const Mesh& mesh_;
  const Discretisation& discretisation_;
  const Model& model_;
  TermList terms_;
  int field_;
};

}  // namespace pide
