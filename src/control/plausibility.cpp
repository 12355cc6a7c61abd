#include "control/plausibility.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "control/closed_faces.hpp"
#include "problem/walls.hpp"

namespace pide {
namespace {

// Roughly the most that the source and the sides can have added to any field, in whatever units.
double supply(const Problem& problem, const SolutionSoFar& solution, const Rates& rates) {
  double most = problem.gradient_source.empty() ? 0 : infinity;
  const auto include = [&](formula::Expr formula, std::optional<Side> side, double factor) {
    const Region region = region_of(problem, solution.ranges, solution.times, side);
    const Interval values = BoundedFormula(problem, problem.graph, formula).enclose(region).values;
    most = std::max(most, factor * values.magnitude());
  };
  const double duration = solution.duration * rates.max_inverse_capacity();
  for (const formula::Expr part : problem.source) include(part, {}, duration);
  for (const Condition& own : problem.conditions()) {
    const double h = problem.mesh.spacing(own.side().value_or(Side{}).axis);
    if (own.kind == BoundaryKind::flux)
      include(own.data, own.side(), duration / (own.is_at_point() ? problem.mesh.volume({}) : h));
    if (own.kind == BoundaryKind::neumann)
      include(own.data, own.side(), h + duration * rates.max_diffusivity() / h);
  }
  return most;
}

}  // namespace

void check_plausibility(const MaxLoc& max_loc, const Problem& problem,
                        const SolutionSoFar& solution, const Envelope& envelope,
                        std::span<const double> scales, const Warn& warn) {
  const double time = solution.times.hi;
  const StateBounds& bounds = envelope.bounds();
  if (const auto reason = ill_posedness(problem, bounds.attained_rates, bounds.core, 0.05)) {
    const bool has_constant_speeds =
        !envelope.tuning().model.local_speeds && bounds.attained_rates.has_complex_speeds(0.05);
    fail(Failure::breakdown, "at t = {:g} {}; if an overshoot led there, {}", time, *reason,
         has_constant_speeds ? "use -kinetic_epsilon 0 with the model local, which alone keeps "
                               "depths and pressures positive"
                             : "lower -cfl or set -bounds");
  }
  const double data_size = std::ranges::max(solution.data, {}, &Interval::scale).scale();
  for (int field = 0; field < problem.field_count(); ++field) {
    const Interval& range = solution.ranges[field];
    const Interval& data = solution.data[field];
    const auto extreme = [&](const Interval& limits) {
      return fmt::format("at t = {:g}, {}", time,
                         describe_excursion(max_loc, problem, solution.values, field, limits));
    };
    if (range.overhang(data) > 10 * data.scale() && problem.has_maximum_principle()) {
      fail(Failure::breakdown,
           "{}, far from all the data: the method is unstable; lower -ts_dt or -cfl",
           extreme(data));
    }
    constexpr double implausible = 1e12;
    if (range.overhang(data) > implausible * std::max(data_size, data.magnitude()) &&
        range.overhang(data) > implausible * supply(problem, solution, bounds.rates)) {
      warn("growth", fmt::format("at t = {:g}, {} has grown to {:.3g}, which no source or inflow "
                                 "accounts for; unless it "
                                 "should, the method is unstable, so use prk4 and lower -cfl",
                                 time, problem.fields[field], range.magnitude()));
    }
    const Interval& limits = problem.validity[field];
    const double beyond = range.overhang(limits) / scales[field];
    if (beyond < 0.05) continue;
    const std::string text = fmt::format(
        "{}, but outside [{:g}, {:g}] a formula is NaN or B decreases, which is ill-posed; extend "
        "the formulas, or set -bounds",
        extreme(limits), limits.lo, limits.hi);
    if (beyond > 0.25) fail(Failure::breakdown, "{}", text);
    warn("validity", text);
  }
}

void check_fluxes(const Problem& problem, const Box& patch, const Ranges& data, double time,
                  bool has_local_speeds, const Reduce& reduce, const Warn& warn) {
  constexpr std::string_view cure = "use -kinetic_epsilon 0 with the model local";
  for (int field = 0; field < problem.field_count(); ++field) {
    bool jumps = false;
    bool varies = false;
    bool has_pressure = false;
    for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
      if (problem.flux[axis].empty()) continue;
      const std::span flux(&problem.flux[axis][field], 1);
      varies |= problem.uses(flux, problem.position_slot(axis)) && problem.uses_fields(flux);
      if (!problem.jumps_along(flux, axis)) continue;
      jumps = true;
      for (const Reflection& reflection : reflections(problem, axis))
        has_pressure |= problem.gradient_source.empty() && !problem.bed &&
                        reflection.odd.size() == 1 && reflection.odd.front().front() == field;
    }
    const bool asks = jumps && (has_pressure || !has_local_speeds);
    std::array is_closed{asks && ClosedFaces(problem, patch, 1, field, data).update(time) ? 1.0
                                                                                          : 0.0};
    if (asks) reduce(is_closed, {});
    if (is_closed[0] > 0 && has_pressure) {
      warn("pressure",
           fmt::format("the flux of {} is closed in places, which takes the pressure off them and "
                       "is no wall; for walls that reflect, give the domain a shape by -inside",
                       problem.fields[field]));
    } else if (is_closed[0] > 0) {
      warn("closed", fmt::format("the flux of {} is closed in places, but constant kinetic speeds "
                                 "carry it through them; {}",
                                 problem.fields[field], cure));
    }
    // Otherwise the error is one of the scheme's order, in a field of the usual size.
    const bool matters =
        !problem.sides().empty() || data[field].magnitude() > 2 * data[field].width();
    if (!has_local_speeds && varies && matters && problem.mesh.dimension > 1) {
      warn("divergence",
           fmt::format("constant kinetic speeds take the flow at the cell centres, where it gains "
                       "a divergence, so a uniform {} would not stay uniform; {}",
                       problem.fields[field], cure));
    }
  }
}

}  // namespace pide
