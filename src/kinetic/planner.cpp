#include "kinetic/planner.hpp"

namespace pide {
namespace {

/// A pass leads the next by the slabs that the next looks ahead.
class Planner {
 public:
  Planner(const Problem& problem, const Discretisation& discretisation, const Strides& strides)
      : model_(discretisation.model), strides_(strides), fields_(problem.field_count()) {
    plan_.discretisation = discretisation;
    for (int field = 0; field < fields_; ++field)
      schemes_.emplace_back(problem, discretisation, field);
    // Faces along the march wait a turn for the cell above them. All steps can share the others.
    for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
      if (axis != strides.tiling->march()) faces_[axis] = add_window(model_.j(0), 1);
    }
  }

  Plan updates(std::span<const Update> updates) && {
    int margin = stencil_reach * static_cast<int>(updates.size());
    int from = add_window(model_.r() + 1, 2 * stencil_reach);
    double delay = 0;
    add_pass(
        closing(
            {.state = from, .margin = margin, .lead = margin, .loads = fields_ * model_.parts()},
            from, 0),
        [&](const Scheme& scheme, Pass& pass) { scheme.parabolic_part(pass, from); });
    for (const Update& update : updates) {
      margin -= stencil_reach;
      const bool last = margin == 0;
      const PassScope scope{.state = from, .margin = margin, .lead = margin, .delay = delay};
      const int to = add_window(model_.r() + 1, last ? 1 : 2 * stencil_reach);
      delay += update.dt;
      if (update.dt != 0) add_faces(scope);
      add_pass(last ? scope : closing(scope, to, delay), [&](const Scheme& scheme, Pass& pass) {
        scheme.update(pass, update, from, faces_, to, [&](int part, const Sum& value) {
          last ? write(scheme, pass, update.dt, from, part, value)
               : pass.assign(scheme.row(to, part), value);
        });
        if (!last) scheme.parabolic_part(pass, to);
      });
      from = to;
    }
    plan_.duration = delay;
    return std::move(plan_);
  }

  Plan limit() && {
    constexpr int flux_reach = 2;  // Of j from r.
    const int lead = stencil_reach + (model_.fluxes > 0 ? flux_reach : 0);
    const int state = add_window(model_.r() + 1, lead + stencil_reach);
    add_pass({.state = state,
              .margin = limit_reach(plan_.discretisation.diffusion),
              .lead = lead,
              .loads = fields_,
              .target = state,
              .closes_components = true},
             [&](const Scheme& scheme, Pass& pass) { scheme.equilibrium(pass, state); });
    if (model_.fluxes > 0) {
      add_pass({.state = state,
                .margin = flux_reach,
                .lead = stencil_reach,
                .target = state,
                .closes_fluxes = true},
               [&](const Scheme& scheme, Pass& pass) {
                 for (int axis = 0; axis < model_.fluxes; ++axis) {
                   const Row j = scheme.row(state, model_.j(axis));
                   pass.assign(j, scheme.relaxed_flux(pass, state, axis, j));
                 }
               });
    }
    add_faces({.state = state});
    add_pass({.state = state}, [&](const Scheme& scheme, Pass& pass) {
      pass.assign(scheme.row(Row::slope, Model::u), scheme.slope(state, faces_));
    });
    return std::move(plan_);
  }

 private:
  int add_window(int parts, int slabs) {
    plan_.windows.push_back({.components = parts * fields_, .slabs = slabs});
    return static_cast<int>(plan_.windows.size()) - 1;
  }

  template <class Write>
  void add_pass(const PassScope& scope, const Write& write) {
    Pass& pass = plan_.passes.emplace_back(scope, strides_);
    for (const Scheme& scheme : schemes_) write(scheme, pass);
    if (pass.empty() && scope.faces_across) plan_.passes.pop_back();
  }

  void add_faces(const PassScope& cells) {
    for (int axis = 0; axis < strides_.tiling->mesh().dimension; ++axis) {
      PassScope scope = cells;
      if (axis == strides_.tiling->march()) {
        faces_[axis] = add_window(model_.j(0), 2);
        ++scope.lead;
      }
      scope.faces_across = axis;
      scope.target = faces_[axis];
      add_pass(scope, [&](const Scheme& scheme, Pass& pass) {
        scheme.faces(pass, scope.state, scope.target, axis);
      });
    }
  }

  [[nodiscard]] PassScope closing(PassScope scope, int target, double delay) const {
    scope.target = target;
    scope.target_delay = delay;
    scope.closes_components = true;
    scope.closes_fluxes = model_.fluxes > 0;
    return scope;
  }

  // The slope of u is k itself: (u' − u)/dt would lose all its digits as dt falls.
  void write(const Scheme& scheme, Pass& pass, double dt, int from, int part,
             const Sum& value) const {
    pass.assign(scheme.row(Row::next, part), value);
    if (dt == 0) return;
    pass.assign(scheme.row(Row::slope, part), part == Model::u
                                                  ? scheme.slope(from, faces_)
                                                  : 1 / dt * (value - scheme.row(from, part)));
  }

  const Model& model_;
  Strides strides_;
  int fields_;
  std::vector<Scheme> schemes_;
  FaceWindows faces_{};
  Plan plan_;
};

}  // namespace

Plan plan_updates(const Problem& problem, const Discretisation& discretisation,
                  const Strides& strides, std::span<const Update> updates) {
  return Planner(problem, discretisation, strides).updates(updates);
}

Plan plan_limit(const Problem& problem, const Discretisation& discretisation,
                const Strides& strides) {
  return Planner(problem, discretisation, strides).limit();
}

}  // namespace pide
