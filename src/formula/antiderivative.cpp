#include "formula/antiderivative.hpp"

#include <cmath>
#include <utility>

#include "base/fail.hpp"

namespace pide::formula {

Antiderivative::Antiderivative(RowFunction integrand, Integrand expression, double anchor,
                               double scale)
    : integrand_(std::move(integrand)),
      expression_(std::move(expression)),
      below_(integrand_, anchor, -scale),
      above_(integrand_, anchor, scale),
      curve_(join_sides()) {
  if (!std::isfinite(anchor) || !std::isfinite(scale) || scale <= 0) {
    refuse("cannot integrate from {} on a scale of {}; both must be finite, and the scale positive",
           anchor, scale);
  }
}

void Antiderivative::operator()(std::span<const double* const> arguments,
                                std::span<double> result) const {
  Interval range;
  for (const double u : std::span(arguments[0], result.size())) range.include(u);
  cover(range);
  curve_(arguments, result);
}

// Where the range has no end, the straight line that follows the table says nothing.
Enclosure Antiderivative::enclose(std::span<const Interval> arguments) const {
  if (std::isinf(arguments[0].magnitude()) && !arguments[0].empty()) return {whole_line};
  cover(arguments[0]);
  return curve_.enclose(arguments);
}

void Antiderivative::cover(const Interval& range) const {
  if (range.empty()) return;
  const bool below_grew = below_.reach(integrand_, range.lo);
  const bool above_grew = above_.reach(integrand_, range.hi);
  if (below_grew || above_grew) curve_ = join_sides();
}

Curve Antiderivative::join_sides() const {
  std::vector<Cubic> pieces{below_.tail()};
  pieces.insert(pieces.end(), below_.pieces().rbegin(), below_.pieces().rend());
  const std::size_t first_above = pieces.size();
  pieces.insert(pieces.end(), above_.pieces().begin(), above_.pieces().end());
  pieces.push_back(above_.tail());

  // A piece's origin is its end nearer to the anchor, so the two pieces that meet there share it.
  std::vector<double> knots;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    if (i != first_above) knots.push_back(pieces[i].origin);
  }
  return {knots, std::move(pieces)};
}

}  // namespace pide::formula
