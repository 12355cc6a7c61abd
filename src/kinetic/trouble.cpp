#include "kinetic/trouble.hpp"

#include <algorithm>

#include "kinetic/entropy_switch.hpp"
#include "kinetic/parabolic_flux.hpp"

namespace pide {
namespace {

// Of the fifth difference to the sum of the first. A wave of 11 cells just reaches it.
constexpr double smooth_below = 0.02;
// Of a field's range. The tail ahead of a front is rough at any size, and not worth the cost.
constexpr double negligible_variation = 1e-7;
// Of 1/Pe. At 1/2, diffusion alone keeps a centred flux monotone.
constexpr Interval resolved_ramp{0.25, 1};

}  // namespace

Value centred(const Line& f) {
  return 37. / 60 * (f(-1) + f(0)) - 8. / 60 * (f(-2) + f(1)) + 1. / 60 * (f(-3) + f(2));
}

Value rise_across(const Line& u, int cells) { return u(cells - 1) - u(-cells); }

Value fifth_difference(const Line& u) {
  return rise_across(u, 3) - 5 * rise_across(u, 2) + 10 * rise_across(u, 1);
}

Value variation(const Line& u) {
  Value sum;
  for (int face = -2; face <= 2; ++face) sum += abs(u(face) - u(face - 1));
  return sum;
}

Value fourth_differences(const Line& u) {
  const auto first = [&](int face) { return u(face) - u(face - 1); };
  Value sum;
  for (const int cell : {-1, 0})
    sum += abs((first(cell + 2) - first(cell - 1)) - 3 * (first(cell + 1) - first(cell)));
  return sum;
}

// The rise across all six cells is at most their variation, and far cheaper to find.
Trouble::Trouble(Symbols& symbols, int field, int axis, const std::optional<Value>& level) {
  if (!symbols.tests(symbols.advection)) return;
  for (const int other : block_of(symbols.blocks, field)) {
    const Line u = line_of(
        level && symbols.problem.bed.value().field == other ? *level : symbols.u(other), axis);
    const Value floor = negligible_variation * symbols.parameter(Parameters::scale(other));
    // Inside a shock the fifth difference passes through 0, and must not turn the switch off there.
    const bool has_switch = has_entropy_switch(symbols, other, axis);
    const double threshold = has_switch ? smoothness_ramp.lo / 2 : smooth_below;
    include_excess(has_switch ? fourth_differences(u) : abs(fifth_difference(u)),
                   threshold * (floor + variation(u)),
                   threshold * (floor + abs(rise_across(u, 3))));
  }
}

void Trouble::include_excess(const Value& measure, const Value& threshold, const Value& at_least) {
  const Value own = clamp(measure / threshold - 1, 0, 1);
  share_ = share_.is_zero() ? own : greater(own, share_);
  is_suspect_ =
      is_suspect_.is_zero() ? measure > at_least : either(is_suspect_, measure > at_least);
}

// By the cell Péclet numbers of three faces, since beside a degenerate front only one may show it.
Trouble Trouble::unless_resolved(Symbols& symbols, int field, int axis,
                                 const Value& diffusive) const {
  const Problem& problem = symbols.problem;
  // An isotherm sharpens the foot of a front, however much that diffuses.
  if (diffusive.is_zero() || share_.is_zero() || problem.has_curved_storage(field)) return *this;
  const Value rise = abs(rise_across(line_of(symbols.u(field), axis), 1));
  Value conductance =
      abs(diffusive) / (rise + negligible_variation * symbols.parameter(Parameters::scale(field)));
  // What another field drives damps nothing.
  if (symbols.has_linear_diffusion(field) || problem.other_field_in(problem.diffusion, field)) {
    const Value slope =
        slopes_at(symbols.cell(Array::state, Parameters::time), problem.diffusion)(field, field);
    conductance = face_conductivity(symbols, axis, field) *
                  symbols.metric(axis, Metric::inverse_distance) *
                  lesser(slope, slope.at(axis, -1));
  }
  const Value own = ramp(1 / symbols.fastest(axis) * conductance, resolved_ramp);
  const Value resolved = 1. / 3 * (own.at(axis, -1) + own + own.at(axis, 1));
  Trouble trouble = *this;
  trouble.share_ = share_ * (1 - resolved);
  return trouble;
}

Value Trouble::blend_if_tested(const Hybrid& flux) const {
  return is_suspect_.is_zero() ? flux.troubled : blend(flux);
}

// Either flux may be NaN where it has no share. That is frozen, as the weights of WENO are.
Value Trouble::blend(const Hybrid& flux) const {
  const auto& [smooth, troubled] = flux;
  const Value is_suspect = is_forced_.is_zero() ? is_suspect_ : either(is_suspect_, is_forced_);
  if (is_suspect.is_zero() || smooth.is(troubled)) return smooth;
  const Value share = is_forced_.is_zero() ? share_ : where(is_forced_, 1, share_);
  const Value mixed = where(share > 0, smooth + frozen(share) * (troubled - smooth), smooth);
  return guarded(is_suspect, where(share < 1, mixed, troubled), smooth);
}

}  // namespace pide
