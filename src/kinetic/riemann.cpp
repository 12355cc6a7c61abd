#include "kinetic/riemann.hpp"

#include <algorithm>

#include "analysis/separation.hpp"
#include "formula/derivative.hpp"
#include "kinetic/trouble.hpp"

namespace pide {
namespace {

// By how much of the fastest speed a speed may turn back between two cells, before the flux counts
// as not convex and the face falls to first order. Strong shocks in a gas stay below it.
constexpr Interval reversal_ramp{0.05, 0.15};
// A flux that leaves a state so much faster than the face's waves has drained its depth, and kept
// its momentum.
constexpr Interval haste_ramp{1.25, 1.5};

// The share of the way from a value above 0 to another that surely stays above 0.
Value share_above_zero(const Value& from, const Value& to) {
  return where(to < 0, clamp(from / (from - 4 * to), 0, 1), 1);
}

Value room_in(const Packing& packing, const FluxLaw& law, const Fields& u) {
  return law.place.with_fields(u)(packing.room);
}

}  // namespace

Riemann::Riemann(Symbols& symbols, Block block, int axis)
    : symbols_(symbols), block_(std::move(block)), axis_(axis) {
  const Problem& problem = symbols.problem;
  parts_ = irreducible_blocks(problem, problem.flux[axis], block_);
  for (const int field : block_) {
    jumps_ |= symbols.media().jumps(axis, field);
    is_linear_ &= problem.graph.is_affine(problem.flux[axis][field], 0, problem.field_count());
  }
  for (const Packing& packing : problem.packings) {
    if (std::ranges::find_first_of(packing.fields, block_) != packing.fields.end())
      packings_.push_back(packing);
  }
}

Value Riemann::flux_of(int field, const FluxLaw& law, const Fields& u) const {
  const Point point = law.place.with_fields(u);
  Value sum;
  for (int k = 0; const Media::Term& term : symbols_.media().terms(axis_, field))
    sum += law.media[field][k++] * point(term.shape);
  return sum;
}

Speeds Riemann::speeds(const FluxLaw& law, const Fields& u) const {
  const Point point = law.place.with_fields(u);
  return {parts_, [&](int row, int column) {
            Value sum;
            for (int k = 0; const Media::Term& term : symbols_.media().terms(axis_, row))
              sum += law.media[row][k++] *
                     point(formula::derivative(symbols_.graph, term.shape, column));
            return sum;
          }};
}

// The bounds hold at the centres, and a face may be a little faster. NaN is capped too.
Value Riemann::capped(const Value& speed) const {
  const Value most = 2 * symbols_.fastest(axis_);
  return is_linear_ ? speed : lesser(speed, most);
}

// Harten, Lax and van Leer. Where nothing moves, it is the mean of the two fluxes.
Fields Riemann::hll(const FluxLaw& left_law, const Fields& left, const FluxLaw& right_law,
                    const Fields& right, const Speeds& speeds) const {
  const auto moves = [&](bool upward) {
    return symbols_.sign_of(Parameters::speed(axis_, upward)) != 0;
  };
  const Value down = capped(greater(-speeds.slowest, 1e-150));
  const Value up = capped(greater(speeds.fastest, 1e-150));
  const Value share = down / (down + up);  // Of the right side.
  Fields fluxes;
  for (const int field : block_) {
    const Value from_left = flux_of(field, left_law, left);
    const Value from_right = flux_of(field, right_law, right);
    const Value mixed =
        from_left + share * ((from_right - from_left) - up * (right[field] - left[field]));
    fluxes.push_back(moves(false) == moves(true) ? mixed : (moves(true) ? from_left : from_right));
  }
  return fluxes;
}

// Between two states A' has its extremes at the ends, or at inflection points.
void Riemann::include_extremes(const FluxLaw& law, const Fields& left, const Fields& right,
                               Speeds& speeds) const {
  const int field = block_.front();
  const auto parameter = [&](int slot) { return symbols_.of_flux(field, axis_, slot); };
  if (!parameter(Parameters::moving_extremes).is_zero()) {
    // Only all speeds are known to hold them, unless the flux is flat here, as where it is closed.
    // The midpoint would not tell, since a symmetric hump is flat there too.
    Fields between = left;
    between[field] += 0.382 * (right[field] - left[field]);
    const Value motion = speeds.magnitude() + this->speeds(law, between).magnitude();
    for (const bool upper : {false, true})
      speeds.include(where(motion, symbols_.parameter(Parameters::speed(axis_, upper)), 0));
    return;
  }
  const Value lower = lesser(left[field], right[field]);
  const Value upper = greater(left[field], right[field]);
  for (int slot = Parameters::first_extreme;
       slot < Parameters::first_sign && !parameter(slot).is_zero();
       slot += Parameters::per_extreme) {
    formula::Graph& graph = symbols_.graph;
    const auto slope = separate(
        graph, formula::derivative(graph, symbols_.problem.flux[axis_][field], field), field);
    const Value is_apart = lesser(upper, parameter(slot + 2)) < greater(lower, parameter(slot + 1));
    const Value factor = slope ? law.place.with_fields(left)(slope->factor) : 1;
    for (const int end : {3, 4}) speeds.include(where(is_apart, 0, factor * parameter(slot + end)));
  }
}

// A shock of a convex flux has one speed, and no fan: then this is Godunov's flux.
Value Riemann::scalar_flux(const FluxLaw& law, const Fields& left, const Fields& right) const {
  const int field = block_.front();
  const Value left_speed = speeds(law, left).fastest;
  const Value right_speed = speeds(law, right).fastest;
  if (is_linear_)
    return where(left_speed > 0, flux_of(field, law, left), flux_of(field, law, right));
  Speeds all(left_speed);
  all.include(right_speed);
  const Value ends = all.fastest;
  include_extremes(law, left, right, all);
  const Value fan = hll(law, left, law, right, all).front();
  const bool is_one_way = symbols_.sign_of(Parameters::speed(axis_, false)) *
                              symbols_.sign_of(Parameters::speed(axis_, true)) ==
                          0;
  if (is_one_way || !ends.is(all.fastest)) return fan;
  const Value from_left = flux_of(field, law, left);
  const Value from_right = flux_of(field, law, right);
  const Value shock =
      where((from_right - from_left) * (right[field] - left[field]) > 0, from_left, from_right);
  return where(right_speed < left_speed, shock, fan);
}

// No more passes than each medium would carry. But where all waves run one way, the medium ahead
// takes what arrives, as far as its tangent shows that it can.
Value Riemann::interface_flux(const Trace& left, const Trace& right) const {
  const Value sent = scalar_flux(left.law, left.face, right.face);
  const Value taken = scalar_flux(right.law, left.face, right.face);
  const Value both = minmod(sent, taken);
  Speeds all = speeds(left.law, left.face);
  all.include(speeds(right.law, right.face));
  const Value range = symbols_.parameter(Parameters::scale(block_.front()));
  const auto toward = [&](const Value& flux, const Value& speed) {
    const Value room = range * capped(greater(speed, 0));
    return clamp(flux - both, -room, room);
  };
  return both + toward(sent, all.slowest) + toward(taken, -all.fastest);
}

// Zhang and Shu: the cell's other face, at the mirror image of this value, must be within them too.
void Riemann::keep_within_bounds(Trace& trace) const {
  for (const int field : block_) {
    const Value& u = trace.cell[field];
    const auto lower = symbols_.bound(field, false);
    const auto upper = symbols_.bound(field, true);
    if ((!lower && !upper) || u.is(trace.face[field])) continue;
    const Value distance =
        lower && upper ? lesser(u - *lower, *upper - u) : (lower ? u - *lower : *upper - u);
    const Value room = greater(distance, 0);
    trace.face[field] = u + clamp(trace.face[field] - u, -room, room);
  }
  for (const Packing& packing : packings_) {
    const Value in_cell = room_in(packing, trace.law, trace.cell);
    const Value rise = abs(room_in(packing, trace.law, trace.face) - in_cell);
    const Value share = frozen(where(abs(in_cell) < rise, abs(in_cell) / rise, 1));
    for (const int field : packing.fields)
      trace.face[field] = trace.cell[field] + share * (trace.face[field] - trace.cell[field]);
  }
}

// First order keeps a depth positive only if the waves outrun what drains it. A formula that cuts
// off the velocity of a thin layer hides that from its Jacobian, and would trap its momentum too.
Speeds Riemann::speeds_with_drainage(const FluxLaw& law, const Fields& u, const Value& most) const {
  Speeds found = speeds(law, u);
  Value hidden;
  const Problem& problem = symbols_.problem;
  for (const int field : block_) {
    if (std::ranges::count(problem.depths, field) > 0 ||
        (problem.bed && problem.bed->field == field))
      hidden = greater(abs(flux_of(field, law, u)) / greater(u[field], 1e-150) - found.magnitude(),
                       hidden);
  }
  if (hidden.is_zero()) return found;
  found.slowest -= lesser(hidden, most);
  found.fastest += lesser(hidden, most);
  return found;
}

// Hu, Adams and Shu: the flux may stand as far as u + (F − A(u)) · per_speed is admissible.
Value Riemann::admissible_share(const Trace& trace, const Fields& flux,
                                const Value& per_speed) const {
  Fields after = trace.cell;
  Value share = 1;
  for (int k = 0; const int field : block_) {
    after[field] += per_speed * (flux[k++] - flux_of(field, trace.law, trace.cell));
    if (const auto lower = symbols_.bound(field, false))
      share = lesser(share_above_zero(trace.cell[field] - *lower, after[field] - *lower), share);
  }
  for (const Packing& packing : packings_) {
    const Value from = room_in(packing, trace.law, trace.cell);
    const Value to = room_in(packing, trace.law, after);
    share = lesser(share_above_zero(abs(from), where(from < 0, -to, to)), share);
  }
  const Speeds before = speeds(trace.law, trace.cell);
  const Speeds reached = speeds_with_drainage(trace.law, after, infinity);
  share =
      lesser(ramp(-abs(per_speed) * reached.magnitude(), {-haste_ramp.hi, -haste_ramp.lo}), share);
  if (!before.variance) return share;
  const Value noise = 1e-12 * square(before.magnitude());
  return lesser(share_above_zero(*before.variance + noise, *reached.variance + noise), share);
}

// How far the speeds turn back on the straight path between two cells. `all` gains those that it
// meets.
Value Riemann::reversal_between(const Trace& left, const Trace& right, Speeds& all) const {
  const Speeds first = speeds(left.law, left.cell);
  Speeds last = first;
  Value travel;
  const auto go_to = [&](const Speeds& next) {
    travel += abs(next.slowest - last.slowest) + abs(next.fastest - last.fastest);
    last = next;
  };
  for (const double fraction : {0.25, 0.5, 0.75}) {
    Fields state = right.cell;
    for (const int field : block_)
      state[field] = left.cell[field] + fraction * (right.cell[field] - left.cell[field]);
    go_to(speeds(right.law, state));
    all.include(last);
  }
  go_to(speeds(right.law, right.cell));
  return 0.5 * (travel - abs(last.slowest - first.slowest) - abs(last.fastest - first.fastest));
}

Fields Riemann::system_flux(Trace left, Trace right, bool is_first_order) const {
  // A medium that is closed on one side closes the face.
  for (const int field : block_) {
    for (std::size_t k = 0; jumps_ && k < left.law.media[field].size(); ++k) {
      Value& below = left.law.media[field][k];
      Value& above = right.law.media[field][k];
      std::tie(below, above) = std::pair{where(above, below, 0), where(below, above, 0)};
    }
  }

  Speeds all = speeds_with_drainage(left.law, left.cell, symbols_.fastest(axis_));
  all.include(speeds_with_drainage(right.law, right.cell, symbols_.fastest(axis_)));
  if (is_linear_) return hll(left.law, left.face, right.law, right.face, all);

  // A flux that is not convex may have any speed between the points that show it.
  const Value reversal = reversal_between(left, right, all);
  const Value is_convex =
      ramp(-reversal / greater(all.magnitude(), 1e-150), {-reversal_ramp.hi, -reversal_ramp.lo});
  for (const int sense : {-1, 1}) all.include(sense * (1 - is_convex) * symbols_.fastest(axis_));
  Fields low = hll(left.law, left.cell, right.law, right.cell, all);
  if (is_first_order) return low;

  const Fields high = hll(left.law, left.face, right.law, right.face, all);
  const Value per_speed = 1 / greater(all.magnitude(), 1e-150);
  Value share = lesser(admissible_share(left, high, -per_speed), is_convex);
  share = lesser(admissible_share(right, high, per_speed), share);
  Fields fluxes;
  for (std::size_t k = 0; k < block_.size(); ++k)
    fluxes.push_back(where(share > 0, low[k] + share * (high[k] - low[k]), low[k]));
  return fluxes;
}

Fields Riemann::flux(Trace left, Trace right) const {
  keep_within_bounds(left);
  keep_within_bounds(right);
  if (block_.size() > 1) return system_flux(std::move(left), std::move(right), false);
  const bool has_two_media = !left.law.place.position[axis_].is(right.law.place.position[axis_]);
  return {has_two_media ? interface_flux(left, right)
                        : scalar_flux(right.law, left.face, right.face)};
}

Fields Riemann::first_order_flux(Trace left, Trace right) const {
  left.face = left.cell;
  right.face = right.cell;
  return block_.size() > 1 ? system_flux(std::move(left), std::move(right), true)
                           : flux(std::move(left), std::move(right));
}

}  // namespace pide
