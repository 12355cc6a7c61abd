#include "problem/problem.hpp"

#include <algorithm>

namespace pide {

using formula::Expr;
using formula::Op;

std::vector<double> pack_ranges(const Ranges& ranges) {
  std::vector<double> packed;
  for (const Interval& range : ranges) packed.insert(packed.end(), {-range.lo, range.hi});
  return packed;
}

Ranges unpack_ranges(std::span<const double> packed) {
  Ranges ranges;
  for (std::size_t i = 0; i + 1 < packed.size(); i += 2)
    ranges.push_back({-packed[i], packed[i + 1]});
  return ranges;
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

Formulas Problem::jumps_in(std::span<const Expr> formulas) const {
  Formulas found = graph.reachable(formulas);
  std::erase_if(found, [&](Expr expr) {
    const Op op = graph[expr].op;
    const bool jumps =
        op == Op::sign || op == Op::floor || (op >= Op::less && op <= Op::greater_equal);
    return graph[expr].kind != formula::Node::Kind::operation || !jumps;
  });
  return found;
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

bool Problem::dams_a_flux() const {
  return std::ranges::any_of(sides(), [&](Side side) {
    return !flux[side.axis].empty() && has_boundary(side, BoundaryKind::flux);
  });
}

Formulas Problem::boundary_data(Side side) const {
  Formulas data;
  for (const Boundary& boundary : boundaries[side.number()]) data.push_back(boundary.data);
  return data;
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

// With c the clamped state, F(u) = 2 F(c) − F(2c − u). F(c) alone would have a kink at the bound,
// which the stages of a smooth solution cross, and that would cost two orders.
void Problem::confine(Formulas& formulas) {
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

}  // namespace pide
