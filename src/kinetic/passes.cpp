#include "kinetic/passes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "kinetic/boundary_rules.hpp"
#include "kinetic/gradient_source.hpp"
#include "kinetic/held_flux.hpp"
#include "kinetic/local_flux.hpp"
#include "kinetic/parabolic_flux.hpp"
#include "kinetic/scheme.hpp"

namespace pide {
namespace {

// The budget wants it on the sides.
bool needs_total_flux(const Problem& problem, int axis) {
  return !problem.mesh.periodic[axis] || problem.mesh.uneven[axis] || problem.is_cut() ||
         !problem.parabolic_flux[axis].empty();
}

bool moves_along(const Symbols& symbols, int axis) {
  for (int l = 0; l < std::ssize(symbols.model.components); ++l) {
    if (symbols.sign_of(Parameters::velocity(l, axis)) != 0) return true;
  }
  return false;
}

// Calls fill(rules of a side, field, its assignments) for each side and field.
template <class Fill>
void add_rules(Symbols& symbols, Pass& pass, Array state, Parameters::Slot time, const Fill& fill) {
  for (const Side side : symbols.problem.sides()) {
    if (pass.faces_across && pass.faces_across != side.axis) continue;
    const BoundaryRules rules(symbols, side, state, time, pass.faces_across.has_value());
    Assignments assignments;
    for (int field = 0; field < symbols.problem.field_count(); ++field)
      fill(rules, field, assignments);
    if (!assignments.empty()) pass.rules.emplace_back(side, std::move(assignments));
  }
}

// A pass for the faces across each axis. Their part u is the total flux.
std::vector<Pass> face_passes(const Problem& problem) {
  std::vector<Pass> passes;
  passes.reserve(problem.mesh.dimension);
  for (int axis = 0; axis < problem.mesh.dimension; ++axis)
    passes.push_back(
        {fmt::format("{}_faces", axis_names[axis]), along(Array::x_faces, axis), axis});
  return passes;
}

void impose_fluxes(Symbols& symbols, Pass& faces) {
  add_rules(symbols, faces, Array::state, Parameters::time,
            [](const BoundaryRules& rules, int field, Assignments& to) {
              rules.impose_flux(field, {}, to);
            });
}

// Adds a value to a pass, and returns what reads it back.
Value stored(Symbols& symbols, Pass& pass, int part, int field, const Value& value) {
  pass.cells.push_back(symbols.write(pass.target, part, field, value));
  return symbols.read(pass.target, part, field);
}

// Stores a part of a field's balance on some faces, for the pass `reader`.
Value stored_for_budget(Symbols& symbols, Pass& faces, int part, int field, const Value& value,
                        Pass& reader) {
  const Value read = stored(symbols, faces, part, field, value);
  reader.budget_terms.push_back(
      {field, faces.cells.back().target,
       part == symbols.model.source() ? std::nullopt : faces.faces_across});
  return read;
}

// The divergence along an axis of `flux` and of that which G makes.
Value total_divergence(Symbols& symbols, Pass& faces, int field, const Value& flux, Pass& reader) {
  const int axis = faces.faces_across.value();
  // Registers that lie outside a shape are skipped, unless the branch would cost more.
  const bool is_costly =
      !symbols.problem.flux[axis].empty() || symbols.problem.has_parabolic_flux();
  const auto if_whole = [&](const Value& own) {
    const Value is_whole = symbols.passage(axis, field) > Passage::cut;
    return is_costly ? guarded(is_whole, own, 0) : where(is_whole, own, 0);
  };
  Value total = stored_for_budget(symbols, faces, Model::u, field, if_whole(flux), reader);
  if (!symbols.problem.parabolic_flux[axis].empty())
    total += stored_for_budget(
        symbols, faces, symbols.model.g(), field,
        if_whole(parabolic_flux(symbols, axis, field) + GradientSource(symbols, axis).flux(field)),
        reader);
  return Scheme(symbols, field).divergence(total, axis);
}

Value source_of(Symbols& symbols, Pass& faces, int field, Pass& reader) {
  const Value source = symbols.source(field);
  if (source.is_zero()) return source;
  return stored_for_budget(symbols, faces, symbols.model.source(), field, source, reader);
}

std::vector<Pass> in_order(std::vector<Pass> before, const std::vector<Pass>& faces,
                           const std::vector<Pass>& after) {
  before.insert(before.end(), faces.begin(), faces.end());
  before.insert(before.end(), after.begin(), after.end());
  before.erase(std::remove_if(before.begin() + 1, before.end(),
                              [](const Pass& pass) { return pass.cells.empty(); }),
               before.end());
  return before;
}

// The limit scheme, (17) of docs/method.md.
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
      const Value carried =
          trouble.unless_resolved(symbols_, field, axis, scheme.plain_flux_of(r, axis))
              .blend(advective);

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
    if (!problem_.gradient_source.empty()) k = with_gradient_source(field, k);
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

  // For the budget and the Jacobian, what an inertia does to the slope is a source too.
  Value with_gradient_source(int field, const Value& k) {
    const Value own = gradient_source(symbols_, field);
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
    Fields advective;
    add_rules(symbols_, faces, Array::state, Parameters::time,
              [&](const BoundaryRules& rules, int field, Assignments& to) {
                if (field == 0) advective = local_[axis].on_side(rules);
                rules.impose_flux(
                    field,
                    advective[field] + diffusive_[axis][field].at(axis, rules.side().upper ? 1 : 0),
                    to);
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

class UpdateWriter {
 public:
  explicit UpdateWriter(Symbols& symbols)
      : symbols_(symbols),
        problem_(symbols.problem),
        model_(symbols.model),
        faces_(face_passes(symbols.problem)) {}

  std::vector<Pass> write() && {
    for (int field = 0; field < problem_.field_count(); ++field) add_field(field);
    for (Pass& faces : faces_) impose_fluxes(symbols_, faces);
    add_rules(symbols_, update_, Array::next, Parameters::next_time,
              [&](const BoundaryRules& rules, int field, Assignments& to) {
                rules.fill_components(field, to);
                if (model_.fluxes == 0) return;
                rules.fill_parabolic_part(field, to);
                rules.fill_fluxes(Array::next, field, to);
              });
    completion_.rules = update_.rules;
    return in_order({completion_}, faces_, {update_, slope_});
  }

 private:
  void add_field(int field) {
    const Scheme scheme(symbols_, field);
    const Value dt = symbols_.parameter(Parameters::dt);
    std::vector<Value> transports(model_.components.size());
    Value k =
        dt.is_zero() ? symbols_.source(field) : source_of(symbols_, faces_[0], field, update_);
    for (int axis = 0; !dt.is_zero() && axis < problem_.mesh.dimension; ++axis)
      k -= divergence(field, axis, transports);

    const std::vector<Value> after = scheme.updated(k, transports);
    std::vector<Value> read_back;
    for (int part = 0; part < model_.parts(); ++part) {
      read_back.push_back(stored(symbols_, update_, part, field, after[part]));
      // The slope of u is k itself: (u' − u)/dt would lose all its digits as dt falls. The others
      // are of the part as it is rounded, and so exactly 0 in a steady state.
      const Value change = Value::of(formula::Op::multiply_add,
                                     {-1, symbols_.read(Array::state, part, field), after[part]});
      stored(symbols_, slope_, part, field, part == Model::u || dt.is_zero() ? k : 1 / dt * change);
    }
    if (model_.fluxes == 0) return;
    stored(symbols_, update_, model_.r(), field, scheme.parabolic_part(after));
    stored(symbols_, completion_, model_.r(), field, scheme.parabolic_part(read_back));
  }

  // The part of Σ Φ_l f_l + ∇·j along an axis. Adds that of each Φ_l f_l to `transports`.
  Value divergence(int field, int axis, std::vector<Value>& transports) {
    const Scheme scheme(symbols_, field);
    const Value j = model_.fluxes > 0 ? symbols_.read(Array::state, model_.j(axis), field) : 0;
    const Trouble tested = moves_along(symbols_, axis) ? Trouble(symbols_, field, axis) : Trouble();
    const Value r = j.is_zero() ? 0 : symbols_.read(Array::state, model_.r(), field);
    const Trouble trouble =
        tested.unless_resolved(symbols_, field, axis, scheme.plain_flux_of(r, axis));
    Value total_flux = tested.blend_if_tested(scheme.diffusive_flux(j, axis));
    Value sum = scheme.derivative(j, axis);
    if (symbols_.tests(symbols_.diffusion) && !j.is_zero() && !needs_total_flux(problem_, axis))
      sum = scheme.across(stored(symbols_, faces_[axis], Model::u, field, total_flux), axis);
    for (int l = 0; l < std::ssize(transports); ++l) {
      const Value f = symbols_.read(Array::state, Model::f(l), field);
      const Value flux = trouble.blend(scheme.advective_flux(l, f, axis));
      if (flux.is_zero()) continue;
      const Value transport =
          symbols_.is_stencil(symbols_.advection) && !problem_.mesh.uneven[axis]
              ? scheme.transport(l, f, axis)
              : scheme.across(stored(symbols_, faces_[axis], Model::f(l), field, flux), axis);
      transports[l] += transport;
      total_flux += flux;
      sum += transport;
    }
    if (!needs_total_flux(problem_, axis)) return sum;
    return total_divergence(symbols_, faces_[axis], field, total_flux, update_);
  }

  Symbols& symbols_;
  const Problem& problem_;
  const Model& model_;
  Pass completion_{"completion", Array::next};
  std::vector<Pass> faces_;
  Pass update_{"update", Array::next};
  Pass slope_{"slope", Array::slope};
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

std::vector<Pass> update_passes(Symbols& symbols) { return UpdateWriter(symbols).write(); }

std::vector<Pass> equilibrium_passes(Symbols& symbols) {
  const Model& model = symbols.model;
  const Point cell = symbols.cell(Array::state, Parameters::time);
  Pass pass{"add_equilibrium", Array::slope};
  for (int field = 0; field < symbols.problem.field_count(); ++field) {
    std::vector<Value> equilibrium(model.parts());
    for (int l = 0; l < std::ssize(model.components); ++l)
      equilibrium[Model::f(l)] = symbols.maxwellian(l, field, cell);
    for (int axis = 0; model.flux_on_j && axis < model.fluxes; ++axis)
      equilibrium[model.j(axis)] = cell(symbols.problem.flux[axis], field);
    for (int part = 0; part < model.parts(); ++part) {
      stored(symbols, pass, part, field,
             symbols.read(Array::state, part, field) +
                 symbols.parameter(Parameters::dt) * equilibrium[part]);
    }
  }
  return {{"load", Array::state}, pass};
}

}  // namespace pide
