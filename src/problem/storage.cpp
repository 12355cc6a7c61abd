#include "problem/storage.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "formula/derivative.hpp"
#include "formula/powers.hpp"

namespace pide {
namespace {

constexpr double few_ulps = 4 * std::numeric_limits<double>::epsilon();
constexpr double own_round_off = 1e-7;  // Of M, whose terms may cancel.
constexpr double negligible = 1e-200;
constexpr double below_underflow = 1e-30;  // What u^0.1 stores when u is too small to hold.
constexpr int newton_iterations = 8;
constexpr int most_iterations = 400;

// Where a bracket spans many decades, as next to the root of u^0.7, they are halved.
double bisected(const Interval& bracket) {
  const auto [lo, hi] = bracket;
  if (lo < 0 && hi > 0) return 0;
  const double least = std::max(std::min(std::abs(lo), std::abs(hi)), 1e-300);
  const double most = bracket.magnitude();
  return most > 4 * least ? std::copysign(std::sqrt(least) * std::sqrt(most), lo + hi)
                          : std::midpoint(lo, hi);
}

}  // namespace

Storage::Storage(const Problem& problem, const Box& box)
    : problem_(problem),
      box_(box),
      coordinates_(problem.mesh, box),
      rows_(problem.field_count()),
      brackets_(max_row) {
  if (problem.storage.empty()) return;
  Problem differentiated = problem.extended();
  for (int field = 0; const formula::Expr& stored : differentiated.storage) {
    values_.emplace_back(differentiated, std::span(&stored, 1));
    is_plain_.push_back(problem.is_elliptic(field) || problem.stores_itself(field));
    is_affine_.push_back(differentiated.graph.is_affine(stored, field, 1));
    const std::array both{stored, formula::derivative(differentiated.graph, stored, field++)};
    with_slopes_.emplace_back(differentiated, share_powers(differentiated.graph, both));
  }
}

const double* Storage::row(int field, FieldRows fields, const Index& first, int n) {
  if (values_.empty()) return fields[field];
  values_[field].run(fields, coordinates_.centres(first, 0), n);
  return values_[field][0];
}

void Storage::evaluate(const double* fields, double* stored) {
  box_.for_each_run(max_row, [&](const Index& first, int n) {
    FieldValues{fields, box_}.point(rows_, first);
    for (int field = 0; field < problem_.field_count(); ++field)
      std::copy_n(is_plain(field) ? rows_[field] : row(field, rows_, first, n), n,
                  stored + field * box_.size() + box_.offset(first));
  });
}

void Storage::invert(int field, const double* stored, double* fields, const double* weights) {
  double* u = fields + field * box_.size();
  if (is_plain(field)) return static_cast<void>(std::copy_n(stored, box_.size(), u));
  box_.for_each_run(max_row, [&](const Index& first, int n) {
    FieldValues{fields, box_}.point(rows_, first);
    const std::ptrdiff_t at = box_.offset(first);
    (this->*(is_affine_[field] ? &Storage::invert_affine_row : &Storage::invert_row))(
        field, stored + at, weights != nullptr ? weights + at : nullptr, u + at, first, n);
  });
}

// From M at u = 0, so that what stores nothing is exactly 0. A cell with no capacity stays.
void Storage::invert_affine_row(int field, const double* stored, const double* weights, double* u,
                                const Index& first, int n) {
  static constexpr std::array<double, codegen::padded_row> zeros{};
  Evaluator& storage = with_slopes_[field];
  rows_[field] = zeros.data();
  storage.run(rows_, coordinates_.centres(first, 0), n);
  const double* offsets = storage[0];
  const double* slopes = storage[1];
  for (int i = 0; i < n; ++i) {
    const double slope = slopes[i] + (weights != nullptr ? weights[i] : 0);
    const double rise = stored[i] - offsets[i];
    u[i] =
        slope == 0 && std::abs(rise) <= own_round_off * std::abs(stored[i]) ? u[i] : rise / slope;
  }
}

// Newton's method within a bracket, which bisection narrows if that is slow. A cell that has
// converged has an empty bracket, and stays, so its result does not depend on its row.
void Storage::invert_row(int field, const double* stored, const double* weights, double* u,
                         const Index& first, int n) {
  Evaluator& storage = with_slopes_[field];
  std::fill_n(brackets_.begin(), n, whole_line);
  for (int iteration = 0, open = n; open > 0; ++iteration) {
    while (brackets_[n - 1].empty()) --n;
    storage.run(rows_, coordinates_.centres(first, 0), n);
    for (int i = 0; i < n; ++i) {
      Interval& bracket = brackets_[i];
      if (bracket.empty()) continue;
      const double weight = weights != nullptr ? weights[i] : 0;
      const double excess = storage[0][i] + weight * u[i] - stored[i];
      const double slope = storage[1][i] + weight;
      const double scale =
          std::abs(stored[i]) + (std::isfinite(slope) ? std::abs(slope * u[i]) : 0);
      (excess > 0 ? bracket.hi : bracket.lo) = u[i];
      double next = u[i] - excess / slope;
      if (std::isinf(bracket.width())) {
        if (!(slope > 0) || std::abs(next - u[i]) <= few_ulps * std::abs(u[i]) ||
            iteration > newton_iterations)
          next = u[i] - std::copysign(std::abs(u[i]) + std::abs(excess), excess);
      } else if (!(bracket.lo < next && next < bracket.hi) ||
                 (iteration > newton_iterations && iteration % 2 == 0)) {
        next = bisected(bracket);
      }
      const bool is_stuck = next == bracket.lo || next == bracket.hi ||
                            iteration == most_iterations || std::isnan(excess);
      if (std::abs(excess) <= few_ulps * scale + negligible || is_stuck) {
        // No u lies within a jump.
        if (!(std::abs(excess) <= own_round_off * scale + below_underflow)) u[i] = NAN;
        bracket = {};
        --open;
      } else {
        u[i] = next;
      }
    }
  }
}

}  // namespace pide
