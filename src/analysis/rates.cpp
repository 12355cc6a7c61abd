#include "analysis/rates.hpp"

#include <algorithm>

#include "problem/waves.hpp"

namespace pide {
namespace {

bool is_triangular(const Problem& problem, const Formulas& formulas) {
  return std::ssize(irreducible_blocks(problem, formulas)) == problem.field_count();
}

}  // namespace

Rates::Packed Rates::pack() const {
  return {-speed[0].lo,    speed[0].hi,    -speed[1].lo, speed[1].hi, -speed[2].lo,    speed[2].hi,
          -diffusivity.lo, diffusivity.hi, reaction,     boundary,    imaginary_speed, growth,
          -capacity.lo,    capacity.hi,    parabolic,    drift,       dispersion};
}

Rates Rates::unpack(std::span<const double> packed) {
  const auto interval = [&](std::size_t at) {
    return Interval{.lo = -packed[at], .hi = packed[at + 1]};
  };
  return {.speed = {interval(first_speed), interval(first_speed + 2), interval(first_speed + 4)},
          .diffusivity = interval(first_diffusivity),
          .reaction = packed[reaction_place],
          .boundary = packed[boundary_place],
          .imaginary_speed = packed[imaginary_place],
          .growth = packed[growth_place],
          .capacity = interval(first_capacity),
          .parabolic = packed[parabolic_place],
          .drift = packed[drift_place],
          .dispersion = packed[dispersion_place]};
}

void Rates::include(const Rates& other) {
  Packed both = pack();
  std::ranges::transform(both, other.pack(), both.begin(), std::ranges::max);
  *this = unpack(both);
}

bool Rates::covers(const Rates& other, double slack) const {
  for (int axis = 0; axis < max_dimension; ++axis) {
    const double margin = (slack - 1) * speed[axis].magnitude();
    const Interval widened{.lo = speed[axis].lo - margin, .hi = speed[axis].hi + margin};
    if (!widened.contains(other.speed[axis])) return false;
  }
  return other.max_diffusivity() <= slack * max_diffusivity() &&
         other.dispersion <= slack * dispersion + (slack - 1) / 10;
}

bool Rates::covers_step(const Rates& other, double slack, double capacity_slack,
                        double margin) const {
  return (other.capacity.empty() ||
          other.max_inverse_capacity() <= capacity_slack * max_inverse_capacity()) &&
         other.parabolic + other.drift <= slack * (parabolic + drift) + margin;
}

std::vector<Term> terms_of(const Problem& problem, bool coupled) {
  std::vector<Term> terms;
  terms.reserve(max_dimension + 2);
  for (int axis = 0; axis < max_dimension; ++axis) {
    terms.push_back({.kind = Term::Kind::flux, .axis = axis, .formulas = problem.flux[axis]});
  }
  terms.push_back({.kind = Term::Kind::diffusion, .formulas = problem.diffusion});
  terms.push_back({.kind = Term::Kind::source, .formulas = problem.source});
  // An elliptic field has no rates, but its flux needs speeds. Its storage is the formula 0.
  for (Term& term : std::span(terms).last(2)) {
    for (int field = 0; field < std::ssize(term.formulas); ++field) {
      if (problem.is_elliptic(field)) term.formulas[field] = problem.storage[field];
    }
  }
  std::erase_if(terms, [&](const Term& term) {
    return term.formulas.empty() || is_triangular(problem, term.formulas) == coupled;
  });
  return terms;
}

// A supply that sees no field has no rate. Any other function may hide a global, as a mean does.
Globals globals_in_rates(const Problem& problem) {
  if (problem.driving.empty()) return {};
  Problem own = problem;
  const auto is_supply = [&](formula::Expr part) { return !problem.uses_fields({&part, 1}); };
  std::erase_if(own.source, is_supply);
  Formulas all = problem.inertia;
  for (const Formulas* term : own.terms()) all.insert(all.end(), term->begin(), term->end());
  for (const Condition& condition : problem.conditions()) {
    if (condition.kind != BoundaryKind::flux || !is_supply(condition.data))
      all.push_back(condition.data);
  }
  const auto may_hide_one = [&](formula::Expr part) {
    return problem.graph[part].kind == formula::Node::Kind::call &&
           !std::dynamic_pointer_cast<const Global>(problem.graph[part].function);
  };
  return std::ranges::any_of(problem.graph.reachable(all), may_hide_one)
             ? problem.driving
             : globals_in(problem.graph, all);
}

bool has_fixed_rates(const Problem& problem) {
  const auto is_affine = [&](formula::Expr part) {
    return problem.graph.is_affine(part, 0, problem.field_count()) &&
           !problem.graph.depends_on(part, problem.time_slot());
  };
  const auto is_fixed = [&](const Term& term) {
    return std::ranges::all_of(term.formulas, [&](formula::Expr part) {
      return is_affine(part) || !problem.uses_fields({&part, 1});
    });
  };
  Formulas laws;
  for (const Condition& condition : problem.conditions()) {
    if (condition.kind == BoundaryKind::flux) laws.push_back(condition.data);
  }
  return !problem.has_parabolic_flux() && is_fixed({.formulas = problem.storage}) &&
         is_fixed({.formulas = laws}) && std::ranges::all_of(terms_of(problem, true), is_fixed) &&
         std::ranges::all_of(terms_of(problem, false), is_fixed);
}

}  // namespace pide
