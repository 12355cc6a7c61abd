#include "analysis/flux_shape.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/rates.hpp"
#include "analysis/separation.hpp"
#include "base/fail.hpp"
#include "formula/derivative.hpp"
#include "formula/value.hpp"

namespace pide {
namespace {

using formula::Expr;

// The g and F of A = g F(u) + c, where g and c depend on no field.
std::optional<Separated> parts_of_flux(Problem& problem, int axis, int field) {
  if (problem.other_field_in(problem.flux[axis], field)) return {};
  return separate(problem.graph, problem.flux[axis][field], field);
}

// Whether g may pass through 0 along the axis, at places or with extremes that move.
bool has_moving_stagnation_point(const Problem& problem, Expr factor, int axis,
                                 const Interval& span) {
  if (!problem.graph.depends_on(factor, problem.position_slot(axis)) ||
      !problem.graph.depends_on(factor, problem.time_slot()))
    return false;
  const Interval values = range_of(problem, problem.graph, factor, span);
  return values.lo < 0 && values.hi > 0;
}

formula::IntervalProgram slope_and_jumps(formula::Graph& graph, Expr value, int field) {
  Formulas outputs = formula::jumps_in(graph, {&value, 1});
  outputs.insert(outputs.begin(), formula::derivative(graph, value, field));
  return {graph, outputs};
}

std::vector<SpeedExtreme> merged(const Extrema& extrema) {
  const std::size_t count = extrema.points.size();
  std::vector<SpeedExtreme> groups(std::min<std::size_t>(count, FluxShape::most_extremes));
  for (std::size_t k = 0; const auto [u, slope] : extrema.points) {
    SpeedExtreme& group = groups[k++ * groups.size() / count];
    group.states.include(u);
    group.slopes.include(slope);
  }
  return groups;
}

}  // namespace

FluxAnalysis::Curve::Curve(Problem& problem, Expr value, int field)
    : field_(field),
      value_(problem, {&value, 1}),
      slope_(slope_and_jumps(problem.graph, value, field)),
      rows_(problem.field_count()),
      admissible_(problem.bounds.empty() ? whole_line : problem.bounds[field]) {}

void FluxAnalysis::Curve::restrict_to(const Region& region) {
  region_ = region;
  range_ = region[field_];
}

const double* FluxAnalysis::Curve::at(std::span<const double> states) {
  rows_[field_] = states.data();
  value_.run(rows_, {}, static_cast<int>(states.size()));
  return value_[0];
}

// The search is costly, so it covers a wider range, and is kept.
Extrema FluxAnalysis::Curve::extrema() {
  const double unit = std::ldexp(1, std::ilogb(range_.scale()));
  const Interval wider = intersection(
      {unit * std::floor(range_.lo / unit), unit * std::ceil(range_.hi / unit)}, admissible_);
  const auto [entry, is_new] = found_.try_emplace({wider.lo, wider.hi});
  if (is_new) entry->second = search(wider);
  Extrema within{.rises_first = entry->second.rises_first};
  for (const auto& point : entry->second.points) {
    if (point.u < range_.lo) within.rises_first = !within.rises_first;
    if (range_.contains(point.u)) within.points.push_back(point);
  }
  return within;
}

// In turn the first place where it falls and the first where it rises again, by more than
// round-off.
Extrema FluxAnalysis::Curve::search(const Interval& range) {
  Interval size{0, 0};
  for (const double fraction : {0.0, 0.3, 0.7, 1.0}) {
    if (const double value = at(range.at(fraction)); std::isfinite(value)) size.include(value);
  }
  const double noise = 1e-13 * size.magnitude();
  const double resolution = 1e-6 * range.width();
  const auto next_move = [&](double from, double sense) {
    const auto is_possible = [&](const Interval& u) {
      region_[field_] = u;
      slope_.run(region_);
      if (slope_.any_varies(1, slope_.size())) return true;
      const Interval& slope = slope_[0].values;
      return (sense > 0 ? slope.hi : -slope.lo) * resolution > noise;
    };
    const auto is_seen = [&](double near, double far) {
      const double* ends = at(std::array{near, far});
      return sense * (ends[1] - ends[0]) > noise;
    };
    const auto piece = first_change(from, range.hi, resolution, {is_possible, is_seen});
    return piece ? piece->first : infinity;
  };
  const double rise = next_move(range.lo, 1);
  const double fall = next_move(range.lo, -1);
  Extrema found{.rises_first = rise <= fall};
  double sense = found.rises_first ? 1 : -1;
  for (double u = std::max(rise, fall); u < infinity; sense = -sense) {
    found.points.push_back({u, at(u)});
    u = next_move(std::min(u + resolution / 2, range.hi), sense);
  }
  return found;
}

// Samples cannot miss a jump. Its third difference stands out, even if it is a little rounded.
Interval FluxAnalysis::Curve::jumps() {
  constexpr int pieces = 128;
  constexpr double least_jump = 0.02;
  std::array<double, pieces + 1> states{};
  for (int k = 0; k <= pieces; ++k) states[k] = range_.at(1.0 * k / pieces);
  const std::span f(at(states), states.size());
  Interval values;
  for (const double value : f) {
    if (std::isfinite(value)) values.include(value);
  }
  Interval found;
  for (int k = 1; k + 2 <= pieces; ++k) {
    if (std::abs(f[k + 2] - 3 * f[k + 1] + 3 * f[k] - f[k - 1]) > least_jump * values.width())
      found.include({states[k], states[k + 1]});
  }
  return found;
}

FluxAnalysis::FluxAnalysis(const Problem& problem, const Interval& span, bool splits)
    : problem_(problem), span_(span) {
  formula::Graph& graph = problem_.graph;
  for (int axis = 0; splits && axis < max_dimension; ++axis) {
    for (int field = 0; field < std::ssize(problem.flux[axis]); ++field) {
      const auto parts = parts_of_flux(problem_, axis, field);
      const std::string subject = fmt::format("-kinetic_model fdm: the flux of {} along {}",
                                              problem.fields[field], axis_names[axis]);
      if (!parts) {
        refuse(
            "{} is not a formula of {} alone, times one of place and time; write it so, or use "
            "drm2",
            subject, problem.fields[field]);
      }
      if (has_moving_stagnation_point(problem_, parts->factor, axis, span)) {
        refuse("{} has a factor of both {} and t that changes sign; use drm2", subject,
               axis_names[axis]);
      }
      shapes_.push_back({field, axis, Curve(problem_, parts->shape, field)});
    }
  }
  for (const auto& [kind, axis, formulas] : terms_of(problem, false)) {
    for (int field = 0; kind == Term::Kind::flux && field < problem.field_count(); ++field) {
      // Waves move at A'/M'.
      Expr slope = formula::derivative(graph, formulas[field], field);
      const bool is_of_flux =
          !problem.has_storage() || graph.is_affine(problem.storage[field], field, 1);
      if (!is_of_flux) {
        if (const auto separated = separate(graph, slope, field))
          speeds_.push_back({field, axis, Curve(problem_, separated->shape, field)});
        const formula::Value capacity(graph,
                                      formula::derivative(graph, problem.storage[field], field));
        slope = (formula::Value(graph, slope) / max(capacity, 1e-6)).in(graph);
      }
      if (const auto separated = separate(graph, slope, field)) {
        slopes_.push_back({{field, axis, Curve(problem_, separated->shape, field)},
                           separated->factor != graph.constant(1),
                           is_of_flux});
      } else {
        curvatures_.push_back({{field, axis, BoundedSlope(problem_, slope, field)}});
      }
    }
  }
}

// A rising jump is expansive where the slope rises, and a falling one where it falls.
void FluxAnalysis::add_inflections(Slope& slope, FluxShape& shape) {
  const Extrema extrema = slope.part.extrema();
  const auto& [rises_first, points] = extrema;
  if (slope.is_of_flux) shape.extremes = merged(extrema);
  if (points.empty()) return;
  shape.inflections = {points.front().u, points.back().u};
  shape.kinks = slope.part.jumps();
  for (std::size_t k = 1; k < points.size(); ++k) {
    const Interval stretch{points[k - 1].u, points[k].u};
    const bool rises = rises_first == (k % 2 == 0);
    if (!rises || slope.has_factor) shape.falling.include(stretch);
    if (rises || slope.has_factor) shape.rising.include(stretch);
  }
}

// As for the extrema, the search covers a wider range, and is kept if nothing else moves it.
bool FluxAnalysis::may_inflect(Curvature& curvature, Region region) const {
  Interval& range = region[curvature.field];
  range = intersection(rounded_outward(range), problem_.admissible(curvature.field));
  const auto search = [&] {
    const Interval& seen = curvature.part.over(region).attained;
    return std::min(-seen.lo, seen.hi) > 1e-6 * seen.magnitude();
  };
  if (problem_.other_field_in(problem_.flux[curvature.axis], curvature.field) ||
      problem_.has_coupled_storage(curvature.field) || !problem_.driving.empty())
    return search();
  const auto [known, is_new] = curvature.changes_sign.try_emplace({range.lo, range.hi});
  if (is_new) known->second = search();
  return known->second;
}

FluxShapes FluxAnalysis::over(const Ranges& ranges) {
  const Region region = region_of(problem_, problem_.evaluated_ranges(ranges), span_);
  FluxShapes shapes(ranges.size());
  for (auto& [field, axis, curve] : shapes_) {
    curve.restrict_to(region);
    shapes[field][axis].sonic = curve.extrema();
  }
  for (Slope& slope : slopes_) {
    slope.part.restrict_to(region);
    add_inflections(slope, shapes[slope.field][slope.axis]);
  }
  for (auto& [field, axis, curve] : speeds_) {
    curve.restrict_to(region);
    shapes[field][axis].extremes = merged(curve.extrema());
  }
  for (Curvature& curvature : curvatures_) {
    if (!may_inflect(curvature, region)) continue;
    // The inflection points move with place or time, so the worst may be at any state.
    FluxShape& shape = shapes[curvature.field][curvature.axis];
    shape.inflections = shape.kinks = region[curvature.field];
    shape.has_moving_extremes = true;
  }
  return shapes;
}

}  // namespace pide
