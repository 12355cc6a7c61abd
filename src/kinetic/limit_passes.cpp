// The passes of the limit scheme, (17) of docs/method.md.
#include <algorithm>
#include <map>

#include "kinetic/gradient_source.hpp"
#include "kinetic/held_flux.hpp"
#include "kinetic/local_flux.hpp"
#include "kinetic/pass_parts.hpp"
#include "kinetic/scheme.hpp"

namespace pide {
namespace {

class LimitWriter {
 public:
  LimitWriter(Symbols& symbols, Terms terms, bool stores_faces)
      : symbols_(symbols),
        terms_(terms),
        problem_(symbols.problem),
        model_(symbols.model),
        cell_(symbols.cell(Array::state, Parameters::time)),
        // A staggered j that the ghosts of r give is the one that its own boundary rule would.
        stores_j_(model_.fluxes > 0 &&
                  !(is_staggered(symbols.diffusion) && !problem_.has_conductivity() &&
                    problem_.mesh.is_uniform())),
        stores_faces_(stores_faces),
        faces_(face_passes(symbols.problem)) {}

  std::vector<Pass> write() && {
    for (int axis = 0; model_.local_speeds && axis < problem_.mesh.dimension; ++axis)
      local_.emplace_back(symbols_, axis, [this](const Value& value) { return keep(value); });
    for (int field = 0; field < problem_.field_count(); ++field) add_field(field);
    for (Pass& faces : faces_)
      local_.empty() ? impose_fluxes(symbols_, faces) : impose_local_fluxes(faces);
    for (Pass& faces : faces_) {
      if (!problem_.gradient_source.empty()) store_central_values(faces);
      if (terms_ == Terms::held) hold_fluxes(symbols_, faces);
      if (terms_ == Terms::elliptic) keep_elliptic_fields(faces);
    }
    add_rules(symbols_, equilibrium_, Array::state, Parameters::time,
              [&](const BoundaryRules& rules, int field, Assignments& to) {
                rules.fill_components(field, to);
                if (stores_r(field)) rules.fill_parabolic_part(field, to);
                if (field == 0 && !local_.empty()) local_[rules.side().axis].fill_ghosts(rules, to);
              });
    if (stores_j_) {
      add_rules(symbols_, fluxes_, Array::state, Parameters::time,
                [](const BoundaryRules& rules, int field, Assignments& to) {
                  rules.fill_fluxes(Array::fluxes, field, to);
                });
    }
    return in_order({equilibrium_, fluxes_}, faces_, {gradients_, slope_});
  }

 private:
  void add_field(int field) {
    const Scheme scheme(symbols_, field);
    std::vector<Value> f(model_.components.size());
    for (int l = 0; l < std::ssize(f); ++l) f[l] = component(l, field);
    const Value r = parabolic_part(field);

    Value k = terms_ == Terms::transport ? 0 : source_of(symbols_, faces_[0], field, slope_);
    k += symbols_.supply(field);
    Value thrust;
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      const Value j = stores_j_ ? stored(symbols_, fluxes_, model_.j(axis), field,
                                         scheme.relaxed_flux(r, axis, cell_))
                                : 0;
      Hybrid advective = local_.empty() ? Hybrid{} : local_[axis].flux(field);
      for (int l = 0; l < std::ssize(f); ++l)
        advective = advective + scheme.advective_flux(l, f[l], axis);
      const Trouble trouble = advective.troubled.is_zero() ? Trouble()
                              : local_.empty()             ? Trouble(symbols_, field, axis)
                                                           : local_[axis].trouble(field);
      const Hybrid both =
          stores_j_ ? scheme.diffusive_flux(j, axis) : scheme.diffusive_flux_of(r, axis);
      const Value diffusive = trouble.blend_if_tested(both);
      diffusive_[axis].push_back(both.troubled);
      const Trouble unresolved =
          trouble.unless_resolved(symbols_, field, axis, scheme.plain_flux_of(r, axis));
      const Value carried = unresolved.blend(advective);
      if (problem_.bed && problem_.bed->momenta[axis] == field)
        thrust = thrust_of_bed(field, axis, unresolved);

      // A constant stencil is applied to differences, and needs no faces.
      std::optional<Value> transport = 0;
      if (!local_.empty())
        transport = local_[axis].transport(field, scheme.across(symbols_.u(field), axis));
      const bool is_stencil = transport &&
                              (carried.is_zero() || symbols_.is_stencil(symbols_.advection)) &&
                              (diffusive.is_zero() || !symbols_.tests(symbols_.diffusion));
      if (stores_faces_ || needs_total_flux(problem_, axis) || !is_stencil ||
          imposes_local_flux(axis)) {
        k -= total_divergence(symbols_, faces_[axis], field, diffusive + carried, slope_);
        continue;
      }
      k -= *transport + (stores_j_ ? scheme.derivative(j, axis) : scheme.diffusion_of(r, axis));
      for (int l = 0; l < std::ssize(f); ++l) k -= scheme.transport(l, f[l], axis);
    }
    if (!problem_.gradient_source.empty() || problem_.bed)
      k = with_gradient_source(field, k, thrust);
    if (terms_ == Terms::elliptic && !problem_.is_elliptic(field)) k = 0;
    if (terms_ == Terms::held && problem_.is_elliptic(field))
      k = symbols_.read(Array::held, 0, HeldLayout(problem_).slope(field));
    stored(symbols_, slope_, Model::u, field, k);
    if (problem_.field_count() > 1 || terms_ != Terms::all)
      return;  // The Vecs' entries are then not in rows.
    for (const int which : {0, 1}) {
      const Value advanced =
          Value::of(formula::Op::multiply_add, {symbols_.parameter(Parameters::weight + which), k,
                                                symbols_.read(along(Array::start, which), 0, 0)});
      slope_.advances.push_back(symbols_.write(along(Array::result, which), 0, 0, advanced));
    }
  }

  // Each face has one for the cell on either side.
  Value thrust_of_bed(int field, int axis, const Trouble& trouble) {
    std::array<Value, 2> thrusts;
    for (const int upper : {0, 1})
      thrusts[upper] = stored(symbols_, faces_[axis], model_.thrust(upper), field,
                              where(symbols_.passage(axis, field) > Passage::cut,
                                    trouble.blend(local_[axis].thrust(upper)), 0));
    return symbols_.metric(axis, Metric::upper_area_per_volume) * thrusts[0].at(axis, 1) -
           symbols_.metric(axis, Metric::lower_area_per_volume) * thrusts[1];
  }

  // For the budget and the Jacobian, what an inertia does to the slope is a source too.
  Value with_gradient_source(int field, const Value& k, Value own) {
    if (!problem_.gradient_source.empty()) own += gradient_source(symbols_, field);
    const auto store = [&](const Value& gain) {
      return stored_for_budget(symbols_, gradients_, model_.source(), field, gain, slope_);
    };
    if (problem_.inertia.empty()) return k + store(own);
    const Value slope = (k + own) / with_central_gradients(symbols_)(problem_.inertia[field]);
    store(slope - k);
    return stored(symbols_, gradients_, model_.central(), field, slope);
  }

  void store_central_values(Pass& faces) {
    const int axis = faces.faces_across.value();
    const GradientSource source(symbols_, axis);
    for (int field = 0; field < problem_.field_count(); ++field) {
      if (source.needs(field))
        stored(symbols_, faces, model_.central(), field, source.central_value(field));
    }
    add_rules(symbols_, faces, Array::state, Parameters::time,
              [&](const BoundaryRules& rules, int field, Assignments& to) {
                if (source.needs(field))
                  to.push_back(rules.put(faces.target, model_.central(), field,
                                         rules.side().upper ? -1 : 0,
                                         source.central_value(field, &rules)));
              });
  }

  void keep_elliptic_fields(Pass& faces) {
    const auto is_other = [&](const codegen::Assignment& assignment) {
      return !problem_.is_elliptic(assignment.target.component % problem_.field_count());
    };
    std::erase_if(faces.cells, is_other);
    for (auto& [side, rules] : faces.rules) std::erase_if(rules, is_other);
    std::erase_if(faces.rules, [](const auto& rules) { return rules.second.empty(); });
    slope_.budget_terms.clear();
  }

  [[nodiscard]] bool imposes_local_flux(int axis) const {
    return !local_.empty() && !problem_.mesh.periodic[axis] && !problem_.flux[axis].empty();
  }

  void impose_local_fluxes(Pass& faces) {
    const int axis = faces.faces_across.value();
    if (!imposes_local_flux(axis)) return impose_fluxes(symbols_, faces);
    Layer::Crossing advective;
    add_rules(symbols_, faces, Array::state, Parameters::time,
              [&](const BoundaryRules& rules, int field, Assignments& to) {
                if (field == 0) advective = local_[axis].on_side(rules);
                rules.impose_flux(field,
                                  advective.fluxes[field] +
                                      diffusive_[axis][field].at(axis, rules.side().upper ? 1 : 0),
                                  to);
                if (!problem_.bed || problem_.bed->momenta[axis] != field || problem_.is_cut())
                  return;
                const int inside = rules.side().upper ? 0 : 1;
                to.push_back(rules.put(faces.target, model_.thrust(inside), field, inside - 1,
                                       advective.thrusts[inside]));
              });
  }

  // In a component after those of the model, unless it has one already.
  Value keep(const Value& value) {
    const formula::Expr expr = value.in(symbols_.graph);
    auto [known, is_new] = kept_.try_emplace(expr);
    if (is_new)
      known->second =
          stored(symbols_, equilibrium_, model_.r() + 1, static_cast<int>(kept_.size()) - 1, value);
    return known->second;
  }

  // f_l = M_l(u), if it moves. A mere multiple of u needs no array unless it has ghosts.
  Value component(int l, int field) {
    bool moves = false;
    bool needs_array = !symbols_.has_linear_diffusion(field);
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      const bool moves_along = symbols_.sign_of(Parameters::velocity(l, axis)) != 0;
      moves |= moves_along;
      needs_array |= moves_along && !problem_.mesh.periodic[axis];
      needs_array |= symbols_.sign_of(Parameters::flux(l, axis)) != 0 &&
                     !is_proportional(problem_, problem_.flux[axis], field);
    }
    // The other fields' speeds would only blur one that has no rates.
    const auto is_carried = [&](const Formulas& flux) { return !cell_(flux, field).is_zero(); };
    if (!moves || (problem_.is_elliptic(field) && std::ranges::none_of(problem_.flux, is_carried)))
      return 0;
    const Value value = symbols_.maxwellian(l, field, cell_);
    return needs_array ? stored(symbols_, equilibrium_, Model::f(l), field, value) : value;
  }

  // r = B/θ², likewise.
  Value parabolic_part(int field) {
    if (model_.fluxes == 0) return 0;
    const Value value =
        symbols_.parameter(Parameters::parabolic) * cell_(problem_.diffusion, field);
    return stores_r(field) ? stored(symbols_, equilibrium_, model_.r(), field, value) : value;
  }

  // The model `local` gives a carried u the ghosts that a multiple of it needs, but under `flux:`.
  [[nodiscard]] bool stores_r(int field) const {
    const auto has_ghosts = [&](Side side) {
      return imposes_local_flux(side.axis) && !stores_j_ &&
             problem_.boundaries[side.number()][field].kind != BoundaryKind::flux;
    };
    return model_.fluxes > 0 && !(symbols_.has_linear_diffusion(field) &&
                                  std::ranges::all_of(problem_.sides(), has_ghosts));
  }

  Symbols& symbols_;
  Terms terms_;
  const Problem& problem_;
  const Model& model_;
  Point cell_;
  bool stores_j_;
  bool stores_faces_;
  Pass equilibrium_{"equilibrium", Array::state};
  Pass fluxes_{"fluxes", Array::fluxes};
  std::vector<Pass> faces_;
  Pass gradients_{"gradient_source", Array::fluxes};
  Pass slope_{"slope", Array::slope};
  std::vector<LocalFlux> local_;  ///< By axis, if that is the model.
  std::map<formula::Expr, Value> kept_;
  std::array<Fields, max_dimension> diffusive_;
};

}  // namespace

std::vector<Pass> limit_passes(Symbols& symbols, Terms terms) {
  if (terms != Terms::source) return LimitWriter(symbols, terms, false).write();
  Pass sources = face_passes(symbols.problem).front();
  Pass slope{"slope", Array::slope};
  for (int field = 0; field < symbols.problem.field_count(); ++field)
    stored(symbols, slope, Model::u, field, source_of(symbols, sources, field, slope));
  return in_order({{"load", Array::state}}, {sources}, {slope});
}

std::vector<Pass> conservative_passes(Symbols& symbols) {
  return LimitWriter(symbols, Terms::all, true).write();
}

}  // namespace pide
