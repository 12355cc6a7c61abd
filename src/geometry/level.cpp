#include "geometry/level.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "formula/derivative.hpp"

namespace pide {
namespace {

using formula::Expr;

Formulas gradient_of(formula::Graph& graph, Expr function, int first_slot) {
  Formulas slopes;
  for (int axis = 0; axis < max_dimension; ++axis)
    slopes.push_back(formula::derivative(graph, function, first_slot + axis));
  return slopes;
}

}  // namespace

Level::Level(formula::Graph& graph, Expr function, int first_slot, bool is_of_kink)
    : is_kink(is_of_kink),
      first_slot_(first_slot),
      value_(graph, {&function, 1}),
      gradient_(graph, gradient_of(graph, function, first_slot)) {
  for (int axis = 0; const Expr slope : gradient_of(graph, function, first_slot))
    varies_[axis++] = graph.constant_value(slope) != 0.0;
}

bool Level::may_vanish(const Region& region) {
  value_.run(region);
  return value_[0].values.lo < 0 && value_[0].values.hi > 0;
}

std::array<Interval, max_dimension> Level::gradient(const Region& region) {
  gradient_.run(region);
  return {gradient_[0].values, gradient_[1].values, gradient_[2].values};
}

void Level::find_zeros(Region& line, int axis, std::vector<double>& zeros) {
  int budget = 400;  // Enclosures may never close, as those of x − x do not.
  if (varies_[axis]) isolate(line, axis, budget, zeros);
}

double Level::value_at(Region& line, int axis, double coordinate) {
  line[first_slot_ + axis] = {coordinate, coordinate};
  value_.run(line);
  return value_[0].values.lo;
}

// Bisection until it is monotone, and then the Illinois method.
void Level::isolate(Region& line, int axis, int& budget, std::vector<double>& zeros) {
  if (!may_vanish(line)) return;
  const Interval whole = line[first_slot_ + axis];
  const double round_off = 4e-16 * whole.magnitude();
  if (--budget > 0 && whole.width() > 64 * round_off && gradient(line)[axis].lo < 0 &&
      gradient_[axis].values.hi > 0) {
    for (const Interval half : {Interval{whole.lo, whole.middle()}, {whole.middle(), whole.hi}}) {
      line[first_slot_ + axis] = half;
      isolate(line, axis, budget, zeros);
    }
    // Neither half sees a zero at its very end.
    if (value_at(line, axis, whole.middle()) == 0) zeros.push_back(whole.middle());
    line[first_slot_ + axis] = whole;
    return;
  }
  auto [a, b] = whole;
  double at_a = value_at(line, axis, a);
  double at_b = value_at(line, axis, b);
  const bool has_zero = (at_a < 0) != (at_b < 0);
  for (int turn = 0; has_zero && at_b != 0 && std::abs(b - a) > round_off && turn < 200; ++turn) {
    double next = b - at_b * (b - a) / (at_b - at_a);
    if (std::abs(next - b) <= round_off && std::isfinite(at_a) && turn < 20) break;
    if (!((next - a) * (next - b) < 0) || turn >= 20) next = 0.5 * (a + b);
    const double at_next = value_at(line, axis, next);
    std::tie(a, at_a) = (at_next < 0) != (at_b < 0) ? std::pair{b, at_b} : std::pair{a, at_a / 2};
    std::tie(b, at_b) = std::pair{next, at_next};
  }
  if (has_zero) zeros.push_back(b);
  line[first_slot_ + axis] = whole;
}

}  // namespace pide
