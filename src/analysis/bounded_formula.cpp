#include "analysis/bounded_formula.hpp"

#include <algorithm>
#include <cmath>

#include "formula/derivative.hpp"

namespace pide {
namespace {

using formula::Expr;

constexpr double pieces = 512;
constexpr Precision slope_precision{.of_magnitude = 1. / 256, .of_sign = 1e-6, .most_splits = 600};

// Returns the place of the first kink.
int add_slope_and_breaks(formula::Graph& graph, Expr formula, int field, Formulas& outputs) {
  const Expr slope = formula::derivative(graph, formula, field);
  outputs = formula::jumps_in(graph, {&formula, 1}, field);
  outputs.insert(outputs.begin(), slope);
  const auto first_kink = static_cast<int>(outputs.size());
  std::ranges::copy(formula::jumps_in(graph, {&slope, 1}, field), std::back_inserter(outputs));
  return first_kink;
}

// Even a point may have a range of values, since a large data array is known by blocks of cells.
void include_finite(Interval& attained, const Interval& at_point) {
  if (at_point.magnitude() < infinity) attained.include(at_point);
}

}  // namespace

BoundedFormula::BoundedFormula(const Problem& problem, const formula::Graph& graph, Expr formula)
    : problem_(&problem),
      program_(graph, {&formula, 1}),
      thresholds_(thresholds_in(graph, formula)) {}

const formula::Enclosure& BoundedFormula::enclose(const Region& region) {
  program_.run(region);
  return program_[0];
}

double BoundedFormula::at(const Region& point) {
  const Interval& value = enclose(point).values;
  return value.empty() ? NAN : value.lo;
}

Region& BoundedFormula::middle_of(const Region& region) {
  middle_.resize(region.size());
  for (const int slot : slots()) middle_[slot] = point_in(*problem_, slot, region[slot]);
  return middle_;
}

Bound BoundedFormula::over(const Region& region, const Precision& precision) {
  return branch_and_bound(
      *problem_, region, program_.slots(), precision,
      [&](const Region& part, Interval& attained) {
        include_finite(attained, enclose(middle_of(part)).values);
        return enclose(part).values;
      },
      thresholds_);
}

BoundedSlope::BoundedSlope(const Problem& problem, Expr formula, int field)
    : BoundedSlope(problem, problem.graph, formula, field) {}

BoundedSlope::BoundedSlope(const Problem& problem, formula::Graph graph, Expr formula, int field)
    : problem_(&problem),
      field_(field),
      formula_(problem, graph, formula),
      thresholds_(thresholds_in(graph, formula)),
      first_kink_(add_slope_and_breaks(graph, formula, field, outputs_)),
      slope_(graph, outputs_) {
  std::erase_if(thresholds_, [&](const Threshold& own) { return own.slot == field; });
}

const Bound& BoundedSlope::over(const Region& region, double jump_width, double price) {
  asking_ = {{price, first_kink_ > 1 ? jump_width : 0}};
  for (const int slot : slope_.slots()) asking_.push_back(region[slot]);
  for (const auto& global : problem_->driving) {
    if (formula_.has_calls()) asking_.push_back({global->value, global->value});
  }
  if (asking_ == asked_) return bound_;
  asked_ = asking_;
  const Interval& range = region[field_];
  const double piece = range.width() / pieces;
  Precision precision = slope_precision;
  precision.price = price;
  const auto anywhere = [&](const Region& part, Interval& attained) {
    if (part[field_].width() != 0) return examine(part, 1.01 * piece, jump_width, attained);
    // A corner stands for the piece that it lies in.
    const double lo = std::clamp(part[field_].lo - piece / 2, range.lo, range.hi - piece);
    widened_ = part;
    widened_[field_] = {lo, lo + piece};
    return examine(widened_, 1.01 * piece, jump_width, attained);
  };
  return bound_ = branch_and_bound(*problem_, region, slope_.slots(), precision,
                                   std::cref(anywhere), thresholds_);
}

// By the mean value theorem a secant is a slope that is attained.
Interval BoundedSlope::examine(const Region& part, double piece, double jump_width,
                               Interval& attained) {
  slope_.run(part);
  const bool jumps = slope_.any_varies(1, first_kink_);
  const Interval enclosure = jumps ? whole_line : slope_[0].values;
  if (enclosure.empty() || attained.contains(enclosure)) return enclosure;

  const Interval& u = part[field_];
  Region& line = formula_.middle_of(part);
  const auto values_at = [&](double end) {
    line[field_] = {end, end};
    return formula_.enclose(line).values;
  };
  const Interval first = values_at(u.lo);
  const Interval last = values_at(u.hi);
  if (!jumps && std::max(first.width(), last.width()) > 0) {
    line[field_] = point_in(*problem_, field_, u);
    slope_.run(line);
    include_finite(attained, slope_[0].values);
  }
  const double rise = first.empty() || last.empty()
                          ? NAN
                          : secant(first.lo, last.lo, std::max(u.width(), jumps ? jump_width : 0));
  const double sample = std::clamp(rise, enclosure.lo, enclosure.hi);  // Against round-off.
  if (std::isfinite(sample)) attained.include(sample);
  if (u.width() > piece) return enclosure;

  line[field_] = u;
  slope_.run(line);
  const bool is_resolved = !slope_.any_varies(1, slope_.size()) &&
                           slope_[0].values.magnitude() <= 2 * attained.magnitude();
  return is_resolved ? enclosure : Interval{};
}

}  // namespace pide
