#include "analysis/invariants.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "analysis/bound_candidates.hpp"
#include "analysis/bounded_formula.hpp"
#include "formula/derivative.hpp"
#include "problem/upwind.hpp"
#include "problem/waves.hpp"

namespace pide {
namespace {

using formula::Expr;

constexpr double far = 1e60;  // Stands for no bound, since 0 × ∞ would prove nothing.
constexpr double round_off = 1e-12;
constexpr int samples = 100;  // For identities, which intervals cannot show.

/// One end of a field's range. `sense` points outward.
struct End {
  int field;
  double sense;
  std::vector<double> candidates{};  ///< From the outermost in.
  bool is_depth = false;

  [[nodiscard]] double bound() const {
    return candidates.empty() ? sense * far : candidates.back();
  }
};

class Prover {
 public:
  Prover(Problem problem, Ranges data, const Interval& span)
      : problem_(with_all_places(std::move(problem))),
        graph_(problem_.graph),
        data_(std::move(data)),
        span_(span) {
    ranges_ = data_;
    for (int field = 0; field < problem_.field_count(); ++field) include_formulas(field);
    ranges_ = data_;
    for (int field = 0; field < problem_.field_count(); ++field) {
      for (const double sense : {-1, 1}) {
        End& end = ends_.emplace_back(End{field, sense});
        if (!problem_.is_elliptic(field) &&
            std::abs(sense < 0 ? data_[field].lo : data_[field].hi) < far)
          end.candidates = bound_candidates(problem_, region(), field, sense);
      }
    }
  }

  // Each bound may rest on the others, so those that fail are loosened until all that remain hold.
  Invariants prove() && {
    for (bool has_changed = true; std::exchange(has_changed, false);) {
      for (const End& end : ends_) set_range(end);
      for (End& end : ends_) {
        while (!end.candidates.empty() && !holds(end)) {
          end.candidates.pop_back();
          set_range(end);
          has_changed = problem_.field_count() > 1;
        }
      }
    }
    Invariants found{Ranges(data_.size(), whole_line), {}};
    for (const End& end : ends_) {
      if (end.candidates.empty()) continue;
      (end.sense < 0 ? found.ranges[end.field].lo : found.ranges[end.field].hi) = end.bound();
      if (end.is_depth) found.depths.push_back(end.field);
    }
    return found;
  }

 private:
  void set_range(const End& end) {
    Interval& range = ranges_[end.field];
    (end.sense < 0 ? range.lo : range.hi) = end.bound();
    if (!problem_.bounds.empty()) range = intersection(range, problem_.bounds[end.field]);
  }

  [[nodiscard]] Region region() const { return region_of(problem_, ranges_, span_); }
  [[nodiscard]] Region region(const std::optional<Side>& side) const {
    return region_of(problem_, ranges_, span_, side);
  }

  [[nodiscard]] std::vector<Condition> conditions_of(int field) const {
    std::vector<Condition> own = problem_.conditions();
    std::erase_if(own, [&](const Condition& condition) { return condition.field != field; });
    return own;
  }

  [[nodiscard]] Bound values_of(const Value& formula, const Region& where,
                                const Precision& precision) {
    return BoundedFormula(problem_, graph_, formula.in(graph_)).over(where, precision);
  }

  // A smooth peak reaches further between the cells. An enclosure that only strays past 0 does not.
  void include_formulas(int field) {
    Interval& data = data_[field];
    const auto include = [&](Expr formula, const Region& where) {
      const Bound found =
          values_of({graph_, formula}, where, {.of_width = 1e-3, .most_splits = 100});
      data.include(found.attained);
      // A global that may be anything sets no bound, though a factor has made it less than `far`.
      if (!globals_in(graph_, {&formula, 1}).empty()) {
        if (found.extreme.lo < -std::sqrt(far)) data.include(-far);
        if (found.extreme.hi > std::sqrt(far)) data.include(far);
      }
      data.include({data.lo >= 0 ? std::max(found.extreme.lo, 0.0) : found.extreme.lo,
                    data.hi <= 0 ? std::min(found.extreme.hi, 0.0) : found.extreme.hi});
    };
    if (!problem_.initial.empty())
      include(problem_.initial[field], region_of(problem_, ranges_, {span_.lo, span_.lo}));
    for (const Condition& own : conditions_of(field)) {
      if (own.kind == BoundaryKind::dirichlet || own.kind == BoundaryKind::wall)
        include(own.data, region(own.side()));
    }
    // That is what the point sources of the others see where it is absent.
    if (!problem_.point_sources.empty() &&
        std::ranges::adjacent_find(problem_.inside, std::not_equal_to()) != problem_.inside.end())
      data.include(0);
    data = intersection(data, {-far, far});
  }

  /// A row of a term, by default the field's own, where the field is at its bound and has no
  /// gradient.
  Value at_bound(const Formulas& term, const End& end) { return at_bound(term, end, end.field); }
  Value at_bound(const Formulas& term, const End& end, int row) {
    if (term.empty()) return 0;
    const std::vector<Expr> upwinded = upwind_calls(graph_, {&term[row], 1});
    formula::Graph::Rule insert = [&](Expr part) -> std::optional<Expr> {
      if (std::ranges::count(upwinded, part) > 0) {
        const Expr q = graph_[part].operands.front();
        return graph_.rewrite(graph_, {&q, 1}, insert).front();
      }
      if (graph_[part].is_variable(end.field)) return graph_.constant(end.bound());
      for (int axis = 0; axis < max_dimension; ++axis) {
        if (graph_[part].is_variable(problem_.gradient_slot(end.field, axis)))
          return graph_.constant(0);
      }
      return {};
    };
    return {graph_, graph_.rewrite(graph_, {&term[row], 1}, insert).front()};
  }

  /// Whether it depends on nothing but place and time, and intervals can bound it.
  bool is_datum(const Value& value) {
    const Formulas formula{value.in(graph_)};
    return !problem_.uses_fields(formula) && !problem_.uses_gradients(formula, 0) &&
           !problem_.uses_gradients(formula, 1) && !problem_.uses_gradients(formula, 2) &&
           !is_sampled(value);
  }

  bool is_sampled(const Value& value) {
    return std::ranges::any_of(graph_.reachable(Formulas{value.in(graph_)}), [&](Expr part) {
      return graph_[part].function && graph_[part].function->is_sampled();
    });
  }

  bool is_never_positive(const Value& value, const Region& where) {
    if (value.is_zero()) return true;
    // The search ends at the first value above 0.
    const Bound found =
        values_of(max(value, 0), where, {.of_magnitude = 1e300, .most_splits = 100});
    return found.extreme.hi == 0 && !is_sampled(value);
  }

  double size_of(const Value& value) {
    return values_of(value, region(), {.of_magnitude = 0.5, .most_splits = 20})
        .attained.magnitude();
  }

  // Of a row, along each axis. Its own diffusion is left out.
  std::vector<Value> flux_at_bound(const End& end, int row) {
    std::vector<Value> flux;
    for (int axis = 0; axis < problem_.mesh.dimension; ++axis) {
      Value parabolic = at_bound(problem_.parabolic_flux[axis], end, row);
      for (int field = 0; row != end.field && field < std::ssize(problem_.diffusion); ++field) {
        parabolic += Value(graph_, formula::derivative(graph_, problem_.diffusion[row], field)) *
                     Value(graph_, graph_.variable(problem_.gradient_slot(field, axis)));
      }
      const Value kappa =
          problem_.has_conductivity() ? Value(graph_, problem_.conductivity[axis][row]) : 1;
      Value carried = at_bound(problem_.flux[axis], end, row);
      if (!carried.is_zero() && is_datum(carried) &&
          size_of(carried) <=
              noise_in(problem_, problem_.flux[axis][row], region_of(problem_, data_, span_)))
        carried = 0;
      flux.push_back(carried - kappa * parabolic);
    }
    return flux;
  }

  // With any gradients. Sizes are spread over many decades around those of the data.
  Region random_state(std::mt19937& random) const {
    const auto next = [&] { return std::ldexp(random(), -32); };
    Region state = region();
    for (int field = 0; field < problem_.field_count(); ++field) {
      const double reach = data_[field].scale() * std::pow(10, 6 * next() - 3);
      state[field] =
          intersection(ranges_[field], {data_[field].lo - reach, data_[field].hi + reach});
      state.insert(state.end(), max_dimension, {-reach, reach});
    }
    for (Interval& range : state) range.lo = range.hi = range.at(next());
    return state;
  }

  // As a solute is by Darcy's flow: its flux is a multiple of that of a field with no storage,
  // whose own equation then gives the divergence.
  bool is_carried_along(const End& end, const std::vector<Value>& flux, int carrier) {
    const std::vector<Value> flow = flux_at_bound(end, carrier);
    std::mt19937 random;
    std::optional<double> ratio;
    for (int axis = 0; axis < std::ssize(flux); ++axis) {
      if (!problem_.diffusion.empty() && graph_.depends_on(problem_.diffusion[carrier], end.field))
        return false;
      const Formulas& parabolic = problem_.parabolic_flux[axis];
      if (!parabolic.empty() &&
          graph_.depends_on(parabolic[carrier], problem_.gradient_slot(end.field, axis)))
        return false;
      BoundedFormula own(problem_, graph_, flux[axis].in(graph_));
      BoundedFormula other(problem_, graph_, flow[axis].in(graph_));
      for (int sample = 0; sample < samples; ++sample) {
        const Region state = random_state(random);
        if (!ratio && other.at(state) != 0) ratio = own.at(state) / other.at(state);
        if (!(std::abs(own.at(state) - ratio.value_or(0) * other.at(state)) <=
              round_off * std::abs(own.at(state))))
          return false;
      }
    }
    const auto excess = [&](const Formulas& term) {
      return end.sense * (at_bound(term, end) - ratio.value_or(0) * at_bound(term, end, carrier));
    };
    const auto holds_beside = [&](const Condition& own, const Condition& other) {
      const bool are_apart = own.boundary != other.boundary ||
                             (own.where != other.where && have_like_branches(own, carrier));
      Formulas laws(problem_.field_count(), own.data);
      laws[carrier] = other.data;
      return are_apart || (other.kind == BoundaryKind::flux &&
                           is_never_positive(excess(laws), region(own.side())));
    };
    return is_never_positive(excess(problem_.source), region()) &&
           std::ranges::all_of(conditions_of(end.field), [&](const Condition& own) {
             return own.kind != BoundaryKind::flux
                        ? holds_on(own, end, {})
                        : std::ranges::all_of(conditions_of(carrier),
                                              std::bind_front(holds_beside, own));
           });
  }

  // Whether another field's conditions on that boundary change at the same places.
  [[nodiscard]] bool have_like_branches(const Condition& condition, int other) const {
    std::array<std::vector<std::optional<Expr>>, 2> places;
    for (const Condition& own : problem_.local_conditions) {
      if (own.boundary == condition.boundary &&
          (own.field == other || own.field == condition.field))
        places[own.field == other ? 1 : 0].push_back(own.where);
    }
    return places[0] == places[1];
  }

  bool holds(End& end) {
    end.is_depth = false;
    if (!stores_its_own(end)) return false;
    if (!diffuses_its_own(end)) return false;
    const Value with_gradients = at_bound(problem_.gradient_source, end);
    if (problem_.uses_slopes(Formulas{with_gradients.in(graph_)})) return false;
    std::vector<Value> flux = flux_at_bound(end, end.field);
    if (!std::ranges::all_of(flux, [&](const Value& part) { return is_datum(part); })) {
      for (int carrier = 0; carrier < problem_.field_count(); ++carrier) {
        if (problem_.is_elliptic(carrier) && with_gradients.is_zero() &&
            is_carried_along(end, flux, carrier))
          return true;
      }
      // Where a depth is 0, so is all that could carry it.
      end.is_depth = is_depth(end);
      if (!end.is_depth) return false;
      std::ranges::fill(flux, 0);
    }
    const std::optional<Value> outflow = divergence(flux);
    return outflow &&
           is_never_positive(
               end.sense * (at_bound(problem_.source, end) + with_gradients - *outflow),
               region()) &&
           std::ranges::all_of(conditions_of(end.field),
                               [&](const Condition& own) { return holds_on(own, end, flux); });
  }

  // Where the storage is flat, a field can pass its bound at once.
  bool stores_its_own(const End& end) {
    if (!problem_.has_storage()) return true;
    if (problem_.has_coupled_storage(end.field)) return false;
    Formulas capacity = problem_.capacity;
    if (capacity.empty()) {
      capacity = problem_.storage;
      capacity[end.field] = formula::derivative(graph_, capacity[end.field], end.field);
    }
    return is_never_positive(1e-300 - at_bound(capacity, end), region());
  }

  bool diffuses_its_own(const End& end) {
    if (problem_.diffusion.empty() || !problem_.other_field_in(problem_.diffusion, end.field))
      return true;
    Formulas slopes = problem_.diffusion;
    slopes[end.field] = formula::derivative(graph_, slopes[end.field], end.field);
    return is_datum(at_bound(problem_.diffusion, end)) &&
           is_never_positive(-at_bound(slopes, end), region());
  }

  // Nothing if the flux jumps. Intervals cannot show that terms cancel, so a divergence counts as 0
  // if the search for its extremes meets only round-off.
  std::optional<Value> divergence(const std::vector<Value>& flux) {
    Value sum;
    Value size;
    for (int axis = 0; axis < std::ssize(flux); ++axis) {
      const Expr part = flux[axis].in(graph_);
      const int slot = problem_.position_slot(axis);
      if (problem_.jumps_along({&part, 1}, axis)) return {};
      Value slope(graph_, formula::derivative(graph_, part, slot));
      if (problem_.mesh.is_radial(axis))
        slope += static_cast<int>(problem_.mesh.geometry) * flux[axis] /
                 Value(graph_, graph_.variable(slot));
      sum += slope;
      size += abs(slope);
    }
    if (sum.is_zero()) return sum;
    const double noise = round_off * size_of(size);
    const Bound excess =
        values_of(max(abs(sum) - noise, 0), region(), {.of_magnitude = 1e300, .most_splits = 100});
    return excess.attained.hi == 0 ? 0 : sum;
  }

  // No more may enter than the flux carries on. An edge may face any way.
  bool holds_on(const Condition& condition, const End& end, const std::vector<Value>& flux) {
    const std::optional<Side> side = condition.side();
    const Value law = at_bound({condition.data}, end, 0);
    if (condition.kind == BoundaryKind::neumann)
      return is_never_positive(end.sense * law, region(side));
    if (condition.kind != BoundaryKind::flux) return true;
    Value carried = side ? side->inward() * flux[side->axis] : 0;
    for (const Value& part : condition.boundary == edge_number ? flux : std::vector<Value>{})
      carried -= end.sense * abs(part);
    const double noise = carried.is_zero() ? 0 : round_off * size_of(carried);
    return is_never_positive(end.sense * (law - carried) - noise, region(side));
  }

  // Whether the waves have no real speeds in any of many states with the field below 0, or have no
  // finite ones at 0.
  bool is_depth(const End& end) {
    if (end.sense > 0 || end.bound() != 0 || problem_.has_storage() ||
        problem_.has_parabolic_flux())
      return false;
    const Point point = Point::of_variables(graph_, problem_.field_count());
    return std::ranges::any_of(problem_.flux, [&](const Formulas& flux) {
      const std::optional<Value> variance =
          Speeds(irreducible_blocks(problem_, flux), slopes_at(point, flux)).variance;
      if (!variance) return false;
      BoundedFormula formula(problem_, graph_, variance->in(graph_));
      const auto fails_at = [&](double factor) {
        std::mt19937 random;
        for (int sample = 0; sample < samples; ++sample) {
          Region state = random_state(random);
          const double u = factor * std::abs(state[problem_.gradient_slot(end.field, 0)].lo);
          state[end.field] = {u, u};
          if (const double v = formula.at(state); factor < 0 ? v >= 0 : std::isfinite(v))
            return false;
        }
        return true;
      };
      return fails_at(-1) || fails_at(0);
    });
  }

  Problem problem_;
  formula::Graph& graph_;
  Ranges data_;
  Interval span_;
  std::vector<End> ends_;
  Ranges ranges_;  ///< Between the present candidates.
};

}  // namespace

Invariants prove_invariants(const Problem& problem, Ranges data, const Interval& span) {
  return Prover(problem, std::move(data), span).prove();
}

}  // namespace pide
