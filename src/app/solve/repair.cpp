#include "app/solve/repair.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "kinetic/row_kernels.hpp"

namespace pide {
namespace {

constexpr std::array distances{1, 2, 3, 1, 2, 3};

double excess(double u, const Interval& bounds) { return u - std::clamp(u, bounds.lo, bounds.hi); }

// How much a cell can take of an excess of this sign, or give for it. Nothing exceeds an infinite
// bound, so this is finite.
double room(double u, const Interval& bounds, double sign) {
  return std::max(sign > 0 ? bounds.hi - u : u - bounds.lo, 0.0);
}

}  // namespace

Repair::Repair(const Problem& problem, const Partition& partition, Reduction& reduction)
    : problem_(problem),
      patch_(partition.patch()),
      reduction_(reduction),
      halo_(partition),
      offers_(problem.bounds.empty() ? 0 : patch_.size()) {
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    if (!problem.flux[axis].empty() || !problem.diffusion.empty()) axes_.push_back(axis);
  }
}

bool Repair::operator()(int field, double* u, const Interval& range) {
  const Interval& bounds = problem_.bounds[field];
  const double round_off = 1e-14 * range.magnitude();
  if (std::max(bounds.lo - range.lo, range.hi - bounds.hi) > round_off) {
    for (const int distance : distances) hand_to_neighbours(u, bounds, distance, round_off);
  }
  // When all is full, an overshoot that came through an open side leaves by it.
  const auto is_open = [&](Side side) {
    return problem_.boundaries[side.number()][field].kind != BoundaryKind::flux;
  };
  return share_out(u, bounds,
                   problem_.source.empty() && std::ranges::any_of(problem_.sides(), is_open),
                   round_off);
}

void Repair::offer(const Neighbourhood& values, const Interval& bounds, int distance,
                   double least) {
  const FieldValues& own = values.blocks[Neighbourhood::middle];
  const RowKernels kernels = row_kernels(best_isa());
  constexpr int piece = 64;  // Most pieces have no overshoot, and are passed over at once.
  patch_.for_each_run(piece, [&](const Index& first, int n) {
    const double* u = own.row(0, first);
    const RowSummary summary = kernels.summarise(u, n);
    if (summary.min >= bounds.lo - least && summary.max <= bounds.hi + least) return;
    for (int i = 0; i < n; ++i) {
      const double over = excess(u[i], bounds);
      if (std::abs(over) <= least) continue;
      const Index cell = moved(first, 0, i);
      double total = 0;
      for_neighbours(cell, distance, [&](const Index& other) {
        if (const double* value = values.find(other)) total += room(*value, bounds, over);
      });
      if (total == 0) continue;
      const double given = std::clamp(over, -total, total);
      offers_[patch_.offset(cell)] = given / total;
      donors_.push_back(cell);
      transfers_.push_back({.cell = patch_.offset(cell), .amount = -given});
    }
  });
}

// A cell may be overfilled by several donors; it passes that on in the next round.
void Repair::hand_to_neighbours(double* u, const Interval& bounds, int distance, double least) {
  const Halo::Shape shape{.width = distance, .components = 1};
  donors_.clear();
  transfers_.clear();
  offer(halo_.exchange(u, shape), bounds, distance, least);

  const Neighbourhood& offers = halo_.exchange(offers_.data(), shape);
  const auto accept = [&](const Index& donor, int /*n*/ = 1) {
    const double* fraction = offers.find(donor);
    if (fraction == nullptr || *fraction == 0) return;
    for_neighbours(donor, distance, [&](const Index& cell) {
      if (!patch_.contains(cell)) return;
      const std::ptrdiff_t at = patch_.offset(cell);
      transfers_.push_back({.cell = at, .amount = *fraction * room(u[at], bounds, *fraction)});
    });
  };
  for (const Index& donor : donors_) accept(donor);
  for (const int axis : axes_) {
    patch_.along(axis, patch_.lo[axis] - distance, patch_.lo[axis]).for_each_run(1, accept);
    patch_.along(axis, patch_.hi[axis], patch_.hi[axis] + distance).for_each_run(1, accept);
  }
  for (const auto [cell, amount] : transfers_) u[cell] += amount;
  for (const Index& donor : donors_) offers_[patch_.offset(donor)] = 0;
}

bool Repair::share_out(double* u, const Interval& bounds, bool may_drain, double least) {
  const std::span values(u, patch_.size());
  // The distance to the nearer bound is 0 on a plateau at either, which thus stays as it is.
  const auto depth = [&](double value) {
    return std::max(std::min(value - bounds.lo, bounds.hi - value), 0.0);
  };
  std::array<double, 2> sums{};
  auto& [surplus, capacity] = sums;
  for (const double value : values) {
    surplus += excess(value, bounds);
    capacity += depth(value);
  }
  reduction_({}, sums);
  const bool fits = std::abs(surplus) <= capacity;
  if (!fits && !may_drain &&
      std::abs(surplus) > least * static_cast<double>(problem_.mesh.box().size()))
    return false;
  const double fraction = capacity > 0 ? std::clamp(surplus / capacity, -1.0, 1.0) : 0;
  for (double& value : values)
    value = std::clamp(value + fraction * depth(value), bounds.lo, bounds.hi);
  return true;
}

}  // namespace pide
