// The passes of an inner step, (8) of docs/method.md.
#include "kinetic/pass_parts.hpp"
#include "kinetic/scheme.hpp"

namespace pide {
namespace {

bool moves_along(const Symbols& symbols, int axis) {
  for (int l = 0; l < std::ssize(symbols.model.components); ++l) {
    if (symbols.sign_of(Parameters::velocity(l, axis)) != 0) return true;
  }
  return false;
}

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
