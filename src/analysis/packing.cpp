#include "analysis/packing.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "analysis/bound_candidates.hpp"
#include "analysis/bounded_formula.hpp"
#include "formula/derivative.hpp"
#include "problem/point.hpp"

namespace pide {
namespace {

using formula::Expr;

constexpr int rays = 20;

/// From the empty state to a random one on a plane, at a random place and time.
class Ray {
 public:
  Ray(int fields, BoundedFormula& room, Region region, std::mt19937& random)
      : fields_(fields), end_(std::move(region)) {
    const auto next = [&] { return std::ldexp(random(), -32); };
    for (Interval& range : end_) range.lo = range.hi = range.at(next());
    for (Interval& u : std::span(end_).first(fields)) u.lo = u.hi = 0.1 + next();
    end_ = at(1 / (1 - room.at(end_)));
  }

  [[nodiscard]] bool meets_the_plane() const { return 0 < end_[0].lo && end_[0].lo < infinity; }
  [[nodiscard]] Region at(double fraction) const {
    Region state = end_;
    for (Interval& u : std::span(state).first(fields_)) u.lo = u.hi = fraction * u.lo;
    return state;
  }

 private:
  int fields_;
  Region end_;
};

// Each linear part of a flux, the difference of two that are compared, and the distance of a field
// from where its own flux vanishes.
Formulas candidates_in(Problem& problem, const Region& data) {
  formula::Graph& graph = problem.graph;
  Formulas fluxes;
  for (const Formulas& flux : problem.flux) fluxes.insert(fluxes.end(), flux.begin(), flux.end());
  const auto is_linear = [&](Expr own) { return graph.is_affine(own, 0, problem.field_count()); };
  Formulas found;
  for (const Expr part : graph.reachable(fluxes)) {
    const Formulas operands = graph[part].operands;
    if (is_linear(part))
      found.push_back(part);
    else if (operands.size() == 2 && std::ranges::all_of(operands, is_linear))
      found.push_back(graph.apply(formula::Op::subtract, operands[0], operands[1]));
  }
  std::erase_if(found, [&](Expr part) { return !problem.uses_fields({&part, 1}); });
  for (int field = 0; field < problem.field_count() && !fluxes.empty(); ++field) {
    if (problem.admissible(field).hi < infinity) continue;
    for (const double end : bound_candidates(problem, data, field, 1))
      found.push_back((end - Value(graph, graph.variable(field))).in(graph));
  }
  return found;
}

/// What the fluxes of a sum of fields do at a plane and beyond it.
struct Crossing {
  bool stops = true;
  bool moves_before = false;
  bool moves_beyond = false;
  bool fails_beyond = false;
  bool turns_back = false;
};

Crossing crossing_of(Problem& problem, const Packing& packing, const Region& region) {
  formula::Graph& graph = problem.graph;
  BoundedFormula room(problem, graph, packing.room);
  Crossing crossing;
  for (const Formulas& flux : problem.flux) {
    if (flux.empty()) continue;
    Value sum;
    for (const int field : packing.fields)
      sum +=
          Value(graph, formula::derivative(graph, packing.room, field)) * Value(graph, flux[field]);
    BoundedFormula across(problem, graph, sum.in(graph));
    std::mt19937 random;
    for (int count = 0; count < rays && crossing.stops; ++count) {
      const Ray ray(problem.field_count(), room, region, random);
      const auto at = [&](double fraction) { return across.at(ray.at(fraction)); };
      const double noise = 1e-4 * std::abs(at(0.5));
      crossing.stops = ray.meets_the_plane() && (noise == 0 || at(0.99) != 0) &&
                       (std::abs(at(1 - 1e-9)) <= noise || std::abs(at(1 + 1e-9)) <= noise);
      crossing.moves_before |= noise > 0;
      crossing.moves_beyond |= std::abs(at(1.01)) > 0 || std::abs(at(1.5)) > 0;
      crossing.fails_beyond |= std::isnan(at(1.01));
      crossing.turns_back |= at(0.99) * at(1.01) < 0;
    }
  }
  return crossing;
}

bool are_alike(const Problem& problem, Expr room, Expr other_room, const Region& region) {
  BoundedFormula own(problem, problem.graph, room);
  std::mt19937 random;
  const Region state = Ray(problem.field_count(), own, region, random).at(1);
  return std::abs(BoundedFormula(problem, problem.graph, other_room).at(state)) < 1e-9;
}

// Whether nothing but the source takes a cell beyond it. Where nothing moves there, no side does.
bool is_kept(const Problem& problem, const Packing& packing, const Region& data) {
  const auto is_only_carried = [&](int field) {
    return problem.stores_itself(field) && !problem.has_diffusion() &&
           !problem.has_parabolic_flux();
  };
  Region fullest = data;
  for (const int field : packing.fields) fullest[field].lo = data[field].hi;
  const auto stays_within = [&](const Condition& own) {
    if (std::ranges::count(packing.fields, own.field) == 0) return true;
    if (packing.is_last && !own.is_at_point()) return true;
    if (own.kind != BoundaryKind::flux && own.kind != BoundaryKind::neumann)
      return BoundedFormula(problem, problem.graph, packing.room).enclose(fullest).values.lo >= 0;
    return problem.graph.constant_value(own.data).value_or(1) <= 0;
  };
  return std::ranges::all_of(packing.fields, is_only_carried) &&
         std::ranges::all_of(problem.conditions(), stays_within);
}

// The part keeps the sign that it has in the empty state.
void hold_on_plane(Problem& problem, Expr part, const Value& when_empty) {
  formula::Graph& graph = problem.graph;
  const Value own(graph, part);
  const Expr held = where(when_empty > 0, max(own, 0), min(own, 0)).in(graph);
  for (Formulas* term : problem.terms()) {
    *term = graph.rewrite(graph, *term, [&](Expr other) {
      return other == part ? std::optional(held) : std::nullopt;
    });
  }
}

}  // namespace

void find_packings(Problem& problem, const Ranges& data, const Interval& span) {
  formula::Graph& graph = problem.graph;
  const Region region = region_of(problem, data, span);
  const Point empty = Point::of_variables(graph, problem.field_count())
                          .with_fields(std::vector<Value>(problem.field_count()));
  for (const Expr part : candidates_in(problem, region)) {
    const Value when_empty = empty(part);
    if (when_empty.is_zero()) continue;
    Packing packing{.room = (Value(graph, part) / when_empty).in(graph)};
    for (int field = 0; field < problem.field_count(); ++field) {
      if (graph.depends_on(part, field)) packing.fields.push_back(field);
    }
    const bool is_bound = packing.fields.size() == 1 && !problem.uses_position({&part, 1});
    if (is_bound && problem.admissible(packing.fields.front()).hi < infinity) continue;
    const auto is_known = [&](const Packing& known) {
      return known.fields == packing.fields && are_alike(problem, known.room, packing.room, region);
    };
    const Crossing crossing = crossing_of(problem, packing, region);
    // A single field that its flux turns back mends itself.
    if (!crossing.stops || !crossing.moves_before ||
        (crossing.turns_back && packing.fields.size() == 1))
      continue;
    packing.is_last = !crossing.moves_beyond;
    packing.is_kept = is_kept(problem, packing, region);
    if (std::ranges::none_of(problem.packings, is_known)) problem.packings.push_back(packing);
    if (crossing.fails_beyond && !is_bound) hold_on_plane(problem, part, when_empty);
  }
}

}  // namespace pide
