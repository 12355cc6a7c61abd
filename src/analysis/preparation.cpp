#include "analysis/preparation.hpp"

#include <cmath>

#include "analysis/capacity_bounds.hpp"
#include "analysis/rates.hpp"
#include "formula/antiderivative.hpp"
#include "formula/derivative.hpp"
#include "formula/value.hpp"
#include "problem/evaluator.hpp"

namespace pide {
namespace {

using formula::Value;

constexpr double far_reach = 1e6;

// A diffusivity may be infinite at an end of the data and NaN past it. There B stays constant.
formula::RowFunction integrand_of(const Problem& problem, formula::Expr slope, int field,
                                  const Interval& data) {
  auto evaluator = std::make_shared<Evaluator>(problem, std::span(&slope, 1));
  std::vector<const double*> rows(problem.field_count());
  return [evaluator, rows, field, data](std::span<const double* const> arguments,
                                        std::span<double> result) mutable {
    const double* u = rows[field] = arguments[0];
    evaluator->run(rows, {}, static_cast<int>(result.size()));
    for (std::size_t i = 0; i < result.size(); ++i) {
      const double value = (*evaluator)[0][i];
      result[i] = std::isfinite(value) || (data.lo < u[i] && u[i] < data.hi) ? value : 0;
    }
  };
}

/// Finds where a term stops holding as one field moves away from the middle of its data: where it
/// is NaN, or, if it `must_rise`, falls, with all else at the start, middle and end of its range.
class Domain {
 public:
  Domain(const Problem& problem, const Formulas& term, const Region& data, int field,
         bool must_rise)
      : field_(field),
        range_(data[field]),
        bounds_(problem.bounds.empty() ? whole_line : problem.bounds[field]),
        invariant_(problem.invariants[field]) {
    formula::Graph graph = problem.graph;
    for (const formula::Expr part : term) parts_.emplace_back(problem, graph, part);
    for (const double fraction : {0.0, 0.5, 1.0})
      lines_.push_back(point_in(problem, data, fraction));
    if (!must_rise) return;
    slope_.emplace(problem, graph, formula::derivative(graph, term[field], field));
    Region wide = data;
    wide[field].hi = range_.lo + range_.scale();
    const Interval slopes = BoundedSlope(problem, term[field], field).over(wide).attained;
    round_off_ = slopes.empty() ? 0 : 1e-9 * slopes.magnitude();
  }

  /// The limit on one side, if it is near that end of the data, or up to `reach` scales past it.
  double limit(bool upper, double reach) {
    const double outward = (upper ? 1 : -1) * range_.scale();
    // Noise in measured data, or an earlier run's overshoot, may lie past the limit already.
    const double from = range_.at(upper ? 0.95 : 0.05);
    const double proved = upper ? invariant_.hi : invariant_.lo;  // The field may come that far.
    const double end = std::isinf(proved) ? (upper ? range_.hi : range_.lo) : proved;
    const double to = std::clamp(end + reach * outward, bounds_.lo, bounds_.hi);
    const double resolution = 1e-19 * range_.scale();
    // A lone point, where a formula is 0/0, is no end.
    const auto fails_from = [&](double /*near*/, double u) {
      const double next = std::clamp(u + 1e-12 * outward, bounds_.lo, bounds_.hi);
      return may_fail({u, u}, round_off_) && may_fail({next, next}, round_off_);
    };
    if (range_.width() > 0 && fails_from(from, from)) return outward * infinity;
    const auto failure =
        first_change(from, to, resolution,
                     {[&](const Interval& u) { return may_fail(u, round_off_); }, fails_from});
    if (!failure) return outward * infinity;
    // Back to where it holds without the allowance for round-off.
    const auto holds = [&](double u) { return !may_fail({u, u}, 0); };
    const auto last = first_change(failure->second, from, resolution,
                                   {[&](const Interval& u) { return holds(upper ? u.lo : u.hi); },
                                    [&](double /*near*/, double u) { return holds(u); }});
    return last ? last->second : from;
  }

 private:
  bool may_fail(const Interval& u, double allowance) {
    return std::ranges::all_of(lines_, [&](Region& line) {
      line[field_] = u;
      const auto may_be_undefined = [&](BoundedFormula& part) {
        return part.enclose(line).may_be_nan;
      };
      return std::ranges::any_of(parts_, may_be_undefined) ||
             (slope_ && slope_->enclose(line).values.lo < -allowance);
    });
  }

  int field_;
  Interval range_;
  Interval bounds_;
  Interval invariant_;
  std::vector<BoundedFormula> parts_;
  std::optional<BoundedFormula> slope_;
  std::vector<Region> lines_;
  double round_off_ = 0;  ///< Of the slope.
};

// By a power of 2, which rounds nothing. The kinetic model and the rates can then take u for M.
void divide_by_capacities(Problem& problem, Region data) {
  for (Interval& range : std::span(data).first(problem.field_count()))
    range.hi = std::max(range.hi, range.lo + 1e-6 * range.scale());
  for (int field = 0; field < problem.field_count(); ++field) {
    const auto [least, most] = CapacityBounds(problem, field).over(data);
    const double typical = least > 1e-6 * most || std::isinf(most) ? least : most;
    const double unit = std::isnormal(typical) ? std::ldexp(1, std::ilogb(typical)) : 1;
    problem.capacity_units.push_back(unit);
    const auto divide = [&](formula::Expr& part) {
      part = (1 / unit * Value(problem.graph, part)).in(problem.graph);
    };
    divide(problem.storage[field]);
    for (Formulas* term : problem.terms()) {
      if (!term->empty()) divide((*term)[field]);
    }
    problem.change_conditions([&](Condition& condition) {
      if (condition.field == field && condition.kind == BoundaryKind::flux) divide(condition.data);
    });
  }
}

// Returns where the term holds.
Interval clamp_field(Problem& problem, Formulas& term, int field, const Region& data, double reach,
                     bool must_rise) {
  if (!problem.uses(term, field)) return whole_line;
  Domain domain(problem, problem.at_sample_gradients(term), data, field, must_rise);
  const Interval valid{.lo = domain.limit(false, reach), .hi = domain.limit(true, reach)};
  if (valid.width() <= 0) return whole_line;  // It holds nowhere, which is found out soon enough.
  problem.validity[field] = intersection(problem.validity[field], valid);
  problem.clamp(term, field, valid);
  return valid;
}

void clamp_to_domain(Problem& problem, Formulas& term, const Region& data, double reach,
                     bool must_rise) {
  for (int field = 0; field < problem.field_count(); ++field)
    clamp_field(problem, term, field, data, reach, must_rise);
}

// Held constant, it could not store an overshoot.
void extend_storage(Problem& problem, const Region& data) {
  for (int field = 0; field < problem.field_count(); ++field) {
    const formula::Expr typed = problem.storage[field];
    const Interval valid = clamp_field(problem, problem.storage, field, data, far_reach, true);
    if (valid == whole_line || problem.is_elliptic(field)) continue;
    formula::Graph& graph = problem.graph;
    const Value u(graph, graph.variable(field));
    Value stored(graph, typed);
    for (const auto& [end, sense] : {std::pair{valid.lo, -1}, {valid.hi, 1}}) {
      if (std::isinf(end)) continue;
      const Value at_end(graph, graph.substitute(typed, field, graph.constant(end)));
      stored = where(sense * (u - end) > 0, at_end + (u - end), stored);
    }
    problem.storage[field] = stored.in(graph);
  }
}

formula::Expr integral_of(Problem& problem, formula::Expr slope, int field, const Interval& data,
                          double anchor) {
  const auto expression = [field, own = problem.graph, slope](formula::Graph& graph,
                                                              formula::Expr u) {
    return graph.rewrite(own, {&slope, 1}, [&](formula::Expr part) {
      const bool is_u = own[part].is_variable(field);
      return is_u ? std::optional(u) : std::nullopt;
    })[0];
  };
  const auto integral = std::make_shared<formula::Antiderivative>(
      integrand_of(problem, slope, field, data), expression, anchor, data.scale());
  const formula::Expr u = problem.graph.variable(field);
  return problem.graph.call(integral, {&u, 1});
}

// What is stored counts from u = 0, if the capacity holds down to there.
void integrate_slopes(Problem& problem, const Ranges& data) {
  for (int field = 0; const formula::Expr slope : problem.diffusivity) {
    problem.diffusion.push_back(
        integral_of(problem, slope, field, data[field], data[field].middle()));
    ++field;
  }
  for (int field = 0; field < std::ssize(problem.capacity); ++field) {
    const formula::Expr slope = problem.capacity[field];
    if (!problem.graph.depends_on(slope, field)) continue;
    Region region = region_of(problem, data, {0, 0});
    region[field].include(0);
    const formula::Enclosure seen = BoundedFormula(problem, problem.graph, slope).enclose(region);
    const bool holds = !seen.may_be_nan && seen.values.magnitude() < infinity;
    problem.storage[field] =
        integral_of(problem, slope, field, data[field], holds ? 0 : data[field].middle());
  }
}

}  // namespace

Problem prepared(Problem problem, const Ranges& data, const Interval& span) {
  problem.validity.assign(data.size(), whole_line);
  integrate_slopes(problem, data);
  const Region region = region_of(problem, data, span);
  if (!problem.storage.empty()) {
    divide_by_capacities(problem, region);
    extend_storage(problem, region);
  }

  // A dry cell has no velocity, and not one of 0/0.
  for (const int field : problem.depths) {
    for (Formulas& flux : problem.flux)
      problem.clamp(flux, field, {least_depth * data[field].scale(), infinity});
  }

  // With cross-diffusion one entry of B' may be negative in a well-posed system.
  const bool cross_diffusion =
      std::ranges::count(terms_of(problem, true), Term::Kind::diffusion, &Term::kind) > 0;
  // A source or a law that drives its own field to where it fails is no overshoot.
  constexpr double near = 1e-3;
  for (Formulas* term : problem.terms()) {
    const bool only_near = term == &problem.source || problem.uses(*term, problem.time_slot());
    clamp_to_domain(problem, *term, region, only_near ? near : far_reach,
                    term == &problem.diffusion && !cross_diffusion);
  }
  problem.change_conditions([&](Condition& condition) {
    Formulas law{condition.data};
    clamp_to_domain(problem, law, region_of(problem, data, span, condition.side()), near, false);
    problem.extend_past_bounds(law);
    condition.data = law.front();
  });
  return problem;
}

}  // namespace pide
