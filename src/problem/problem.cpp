#include "problem/problem.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "formula/derivative.hpp"
#include "formula/value.hpp"
#include "problem/data_array.hpp"

namespace pide {

using formula::Expr;
using formula::Op;

std::vector<double> pack_ranges(const Ranges& ranges) {
  std::vector<double> packed;
  for (const Interval& range : ranges) append_range(packed, range);
  return packed;
}

Ranges unpack_ranges(std::span<const double> packed) {
  Ranges ranges;
  ranges.reserve(packed.size() / 2);
  for (std::size_t i = 0; i < packed.size() / 2; ++i) ranges.push_back(range_at(packed, i));
  return ranges;
}

std::vector<bool> Problem::uniform_slots() const {
  std::vector<bool> uniform(position_slot(1), false);
  uniform.resize(time_slot() + 1, true);
  return uniform;
}

bool Problem::uses(std::span<const Expr> formulas, int slot) const {
  return std::ranges::any_of(formulas, [&](Expr part) { return graph.depends_on(part, slot); });
}

bool Problem::uses_fields(std::span<const Expr> formulas) const {
  for (int field = 0; field < field_count(); ++field) {
    if (uses(formulas, field)) return true;
  }
  return false;
}

bool Problem::uses_position(std::span<const Expr> formulas) const {
  return uses(formulas, position_slot(0)) || uses(formulas, position_slot(1)) ||
         uses(formulas, position_slot(2));
}

bool Problem::uses_fluxes(std::span<const formula::Expr> formulas, int axis) const {
  for (int field = 0; field < field_count(); ++field) {
    if (uses(formulas, flux_slot(field, axis))) return true;
  }
  return false;
}

bool Problem::uses_slopes(std::span<const Expr> formulas) const {
  return std::ranges::any_of(graph.reachable(formulas), [&](Expr part) {
    return graph[part].kind == formula::Node::Kind::variable && graph[part].slot > time_slot();
  });
}

bool Problem::observes_field(std::span<const Expr> formulas, int field) const {
  bool is_used = uses(formulas, field);
  for (int axis = 0; axis < max_dimension; ++axis)
    is_used = is_used || uses(formulas, gradient_slot(field, axis)) ||
              uses(formulas, flux_slot(field, axis));
  return is_used;
}

bool Problem::observes_fluxes() const {
  Formulas all;
  for (const auto* family : {&probes, &integrals, &derived})
    std::ranges::transform(*family, std::back_inserter(all), &Observable::formula);
  return uses_fluxes(all, 0) || uses_fluxes(all, 1) || uses_fluxes(all, 2);
}

bool Problem::uses_gradients(std::span<const Expr> formulas, int axis) const {
  for (int field = 0; field < field_count(); ++field) {
    if (uses(formulas, gradient_slot(field, axis))) return true;
  }
  return false;
}

bool Problem::uses_arrays(std::span<const Expr> formulas) const {
  return std::ranges::any_of(graph.reachable(formulas), [&](Expr part) {
    return dynamic_cast<const DataArray*>(graph[part].function.get()) != nullptr;
  });
}

bool Problem::jumps_along(std::span<const Expr> formulas, int axis) const {
  return !formula::jumps_in(graph, formulas, position_slot(axis)).empty() || uses_arrays(formulas);
}

bool Problem::diffuses(int field, int axis) const {
  const auto has = [&](const Formulas& term, int slot) {
    return !term.empty() && graph.depends_on(term[field], slot);
  };
  return has(diffusion, field) || has(parabolic_flux[axis], gradient_slot(field, axis)) ||
         (!diffusivity.empty() && graph.constant_value(diffusivity[field]) != 0.0);
}

std::optional<int> Problem::other_field_in(const Formulas& term, int field) const {
  for (int other = 0; other < field_count(); ++other) {
    if (other != field && graph.depends_on(term[field], other)) return other;
  }
  return {};
}

Formulas Problem::at_sample_gradients(Formulas formulas) {
  return graph.rewrite(graph, formulas, [&](Expr part) -> std::optional<Expr> {
    if (graph[part].kind != formula::Node::Kind::variable) return {};
    // Not 1 itself, at which u_x − 1 or u_x − v_x would vanish, and take their factors with them.
    const int slot = graph[part].slot;
    return slot > time_slot() ? graph.constant(1 + std::numbers::inv_pi / slot) : part;
  });
}

std::vector<Formulas*> Problem::terms() {
  std::vector<Formulas*> all;
  all.reserve(2 * max_dimension + 3);
  for (Formulas& term : flux) all.push_back(&term);
  all.push_back(&diffusion);
  all.push_back(&source);
  all.push_back(&gradient_source);
  for (Formulas& term : parabolic_flux) all.push_back(&term);
  return all;
}

bool Problem::has_parabolic_flux() const {
  return !std::ranges::all_of(parabolic_flux, &Formulas::empty);
}

bool Problem::reads_across(int axis, int along) const {
  const auto is_hamiltonian = [&](const Expr& part) {
    return uses_gradients({&part, 1}, axis) && uses_gradients({&part, 1}, along) &&
           !graph.is_affine(part, gradient_slot(0, 0), max_dimension * field_count());
  };
  return along != axis && (uses_gradients(parabolic_flux[axis], along) ||
                           std::ranges::any_of(gradient_source, is_hamiltonian));
}

bool Problem::has_cross_derivatives() const {
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    for (int other = 0; other < mesh.dimension; ++other) {
      if (reads_across(axis, other)) return true;
    }
  }
  return false;
}

bool Problem::is_momentum(int field) const {
  return std::ranges::any_of(
      momenta, [&](const std::vector<int>& own) { return std::ranges::count(own, field) > 0; });
}

std::vector<Condition> Problem::conditions() const {
  std::vector<Condition> all;
  for (int side = 0; side < edge_number && !is_cut(); ++side) {
    for (int field = 0; const auto& [kind, data] : boundaries[side])
      all.push_back({side, field++, kind, data});
  }
  std::ranges::copy_if(local_conditions, std::back_inserter(all), &Condition::is_met);
  return all;
}

void Problem::change_conditions(const std::function<void(Condition&)>& change) {
  for (int side = 0; side < edge_number && !is_cut(); ++side) {
    for (int field = 0; auto& [kind, data] : boundaries[side]) {
      Condition condition{side, field++, kind, data};
      change(condition);
      data = condition.data;
    }
  }
  std::ranges::for_each(local_conditions, change);
}

std::vector<Side> Problem::sides() const {
  std::vector<Side> result;
  for (int number = 0; number < std::ssize(boundaries); ++number) {
    if (!boundaries[number].empty()) result.push_back(Side::numbered(number));
  }
  return result;
}

bool Problem::has_boundary(Side side, BoundaryKind kind) const {
  return std::ranges::count(boundaries[side.number()], kind, &Boundary::kind) > 0;
}

bool Problem::flux_meets_a_wall() const {
  return std::ranges::any_of(conditions(), [&](const Condition& condition) {
    const std::optional<Side> side = condition.side();
    return condition.kind == BoundaryKind::flux &&
           (side ? !flux[side->axis].empty() : !std::ranges::all_of(flux, &Formulas::empty));
  });
}

Formulas Problem::boundary_data(Side side) const {
  Formulas data;
  for (const Boundary& boundary : boundaries[side.number()]) data.push_back(boundary.data);
  return data;
}

void Problem::foresee_data() {
  const Globals kept = std::exchange(coupled, {});
  auto data = data_in_time();
  coupled = kept;
  foreseen_data.clear();
  for (auto& [formula, side] : data) {
    formula = graph
                  .rewrite(graph, {&formula, 1},
                           [&](Expr part) -> std::optional<Expr> {
                             if (dynamic_cast<const Global*>(graph[part].function.get()) == nullptr)
                               return {};
                             return graph.constant(1 + std::numbers::inv_pi / part.id);
                           })
                  .front();
    if (graph.depends_on(formula, time_slot())) foreseen_data.emplace_back(formula, side);
  }
}

std::vector<std::pair<Expr, std::optional<Side>>> Problem::data_in_time() const {
  if (!coupled.empty()) return foreseen_data;
  if (!stated_data_in_time.empty()) return stated_data_in_time;
  std::vector<std::pair<Expr, std::optional<Side>>> data;
  const auto add = [&](const Formulas& formulas, std::optional<Side> side) {
    for (const Expr formula : formulas) {
      if (graph.depends_on(formula, time_slot())) data.emplace_back(formula, side);
    }
  };
  for (const Formulas& term : flux) add(term, {});
  add(timed_parabolic_flux, {});
  add(source, {});
  add(ode_rates, {});
  for (const Condition& condition : conditions()) add({condition.data}, condition.side());
  return data;
}

bool Problem::is_driven() const {
  const auto feeds = [&](const Condition& condition) {
    return condition.kind != BoundaryKind::dirichlet && graph.constant_value(condition.data) != 0.0;
  };
  const auto varies = [&](const Formulas& term) { return uses_position(term); };
  return !source.empty() || !coupled.empty() || !data_in_time().empty() ||
         std::ranges::any_of(conditions(), feeds) || std::ranges::any_of(flux, varies) ||
         has_parabolic_flux() || bed || (mesh.is_radial(0) && !flux[0].empty());
}

bool Problem::has_maximum_principle() const {
  return field_count() == 1 && !is_driven() && !flux_meets_a_wall() && !is_elliptic(0);
}

Expr Problem::clamped(Expr value, const Interval& range) {
  if (range.lo > -infinity) value = graph.apply(Op::max, value, graph.constant(range.lo));
  if (range.hi < infinity) value = graph.apply(Op::min, value, graph.constant(range.hi));
  return value;
}

void Problem::clamp(Formulas& formulas, int field, const Interval& range) {
  const Expr value = clamped(graph.variable(field), range);
  for (Expr& part : formulas) part = graph.substitute(part, field, value);
}

// With c the clamped state, F(u) = 2 F(c) − F(2c − u): (23) of docs/method.md. F(c) alone would
// have a kink at the bound, which the stages of a smooth solution cross, and that would cost two
// orders.
void Problem::extend_past_bounds(Formulas& formulas) {
  const auto reflected = [&](Expr point, Expr centre) {
    return graph.apply(Op::subtract, graph.apply(Op::add, centre, centre), point);
  };
  for (Expr& part : formulas) {
    if (bounds.empty() || graph.is_affine(part, 0, field_count())) continue;
    Expr at_bound = part;
    Expr at_image = part;
    for (int field = 0; field < field_count(); ++field) {
      const Expr u = graph.variable(field);
      const Expr c = clamped(u, bounds[field]);
      at_bound = graph.substitute(at_bound, field, c);
      at_image = graph.substitute(at_image, field, clamped(reflected(u, c), bounds[field]));
    }
    part = reflected(at_image, at_bound);
  }
}

double Problem::floor_of_storage(int field) const {
  const bool is_given = !bounds.empty() && bounds[field].lo >= invariants[field].lo;
  return has_curved_storage(field) && !is_given ? invariants[field].lo : -infinity;
}

Problem Problem::extended() const {
  Problem result = *this;
  for (int field = 0; field < std::ssize(storage); ++field) {
    if (std::isinf(floor_of_storage(field))) continue;
    using formula::Value;
    formula::Graph& own = result.graph;
    const auto at = [&](const Value& value) {
      return Value(own, own.substitute(storage[field], field, value.in(own)));
    };
    const Value u(own, own.variable(field));
    const Value floor(own, own.coefficient(floor_of_storage(field)));
    const Value image = at(where(u < floor, 2 * floor - u, u));
    result.storage[field] = where(u < floor, 2 * at(floor) - image, image).in(own);
  }
  for (Formulas* term : result.terms()) result.extend_past_bounds(*term);
  result.extend_past_bounds(result.storage);
  return result;
}

bool Problem::has_own_storage() const {
  for (int field = 0; field < field_count(); ++field) {
    if (!stores_itself(field) && !is_elliptic(field)) return true;
  }
  return false;
}

bool Problem::floats(int field) const {
  if (is_elliptic(field)) return false;
  return has_parts || std::ranges::none_of(conditions(), [&](const Condition& own) {
           return own.field == field && own.kind == BoundaryKind::dirichlet &&
                  diffuses(field, own.side().value_or(Side{}).axis);
         });
}

std::vector<int> Problem::elliptic_fields() const {
  std::vector<int> found;
  for (int field = 0; field < field_count(); ++field) {
    if (is_elliptic(field)) found.push_back(field);
  }
  return found;
}

// The two kinds may meet in G and in S, and an elliptic field may carry the others. But A and B of
// an elliptic field must follow that field alone, since only its G is held between two solves.
bool Problem::splits() const {
  const std::vector<int> elliptic = elliptic_fields();
  const auto links = [&](const Formulas& term, int row, int column) {
    return !term.empty() && graph.depends_on(term[row], column);
  };
  for (const int own : elliptic) {
    if (!diffuses(own, 0)) return false;
    for (int other = 0; other < field_count(); ++other) {
      const auto carries = [&](const Formulas& term) { return links(term, own, other); };
      if (!is_elliptic(other) && (links(diffusion, own, other) || links(diffusion, other, own) ||
                                  std::ranges::any_of(flux, carries)))
        return false;
    }
  }
  return !elliptic.empty() && std::ssize(elliptic) < field_count() && coupled.empty() &&
         gradient_source.empty();
}

Ranges Problem::evaluated_ranges(Ranges ranges) const {
  for (std::size_t field = 0; field < bounds.size(); ++field) {
    const auto clamp = [&](double u) { return std::clamp(u, bounds[field].lo, bounds[field].hi); };
    Interval seen;
    for (const double u : {ranges[field].lo, ranges[field].hi}) {
      seen.include(clamp(u));
      seen.include(clamp(2 * clamp(u) - u));
    }
    ranges[field] = seen;
  }
  return ranges;
}

}  // namespace pide
