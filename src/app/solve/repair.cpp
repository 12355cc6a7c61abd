#include "app/solve/repair.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/row_kernels.hpp"

namespace pide {
namespace {

constexpr std::array distances{1, 2, 3, 1, 2, 3};

double minmod(double a, double b) {
  return std::max(std::min(a, b), 0.0) + std::min(std::max(a, b), 0.0);
}

double excess(double u, const Interval& bounds) { return u - std::clamp(u, bounds.lo, bounds.hi); }

// How much a cell can take of an excess of this sign, or give for it. Nothing exceeds an infinite
// bound, so this is finite.
double room(double u, const Interval& bounds, double sign) {
  return std::max(sign > 0 ? bounds.hi - u : u - bounds.lo, 0.0);
}

}  // namespace

Repair::Repair(const Problem& problem, const Grid& grid, Reduction& reduction)
    : problem_(problem),
      patch_(grid.patch()),
      reduction_(reduction),
      source_(problem, problem.source),
      coordinates_(problem.mesh, patch_),
      state_(problem.field_count()),
      offers_(problem.bounds.empty() ? 0 : patch_.size()) {
  if (!problem.bounds.empty()) halo_.emplace(grid, GhostLayer{.width = distances.back()}, 1);
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    if (!problem.flux[axis].empty() || !problem.diffusion.empty()) axes_.push_back(axis);
  }
}

Repair::Result Repair::operator()(double* fields, int field, const Interval& range, double scale,
                                  const Interval& step) {
  double* u = fields + field * patch_.size();
  const Interval& bounds = problem_.bounds[field];
  const double round_off = 1e-14 * range.magnitude();
  if (range.overhang(bounds) > round_off) {
    if (!problem_.source.empty()) stop_source(fields, field, round_off, step);
    for (const int distance : distances) hand_to_neighbours(u, bounds, distance, round_off);
  }
  // When all is full, an overshoot that came through an open side leaves by it.
  const auto is_open = [&](Side side) {
    return problem_.boundaries[side.number()][field].kind != BoundaryKind::flux;
  };
  return share_out(u, bounds,
                   problem_.source.empty() && std::ranges::any_of(problem_.sides(), is_open),
                   round_off, scale);
}

// A sink stops at an empty cell, and a source at a full one. What it would have moved across the
// bound came from no neighbour.
void Repair::stop_source(double* fields, int field, double hair, const Interval& step) {
  const Interval& bounds = problem_.bounds[field];
  const FieldValues values{.data = fields, .box = patch_};
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    for (int other = 0; other < problem_.field_count(); ++other)
      std::copy_n(values.row(other, first), n, state_[other]);
    double* u = fields + field * patch_.size() + patch_.offset(first);
    for (int i = 0; i < n; ++i)
      state_[field][i] = std::min(std::max(u[i], bounds.lo + hair), bounds.hi - hair);
    source_.run(state_.rows(), coordinates_.centres(first, step.middle()), n);
    for (int i = 0; i < n; ++i)
      u[i] -= minmod(excess(u[i], bounds), step.width() * source_[field][i]);
  });
}

void Repair::offer(const Neighbourhood& values, const Interval& bounds, int distance,
                   double least) {
  const RowKernels kernels = row_kernels(best_isa());
  constexpr int piece = 64;  // Most pieces have no overshoot, and are passed over at once.
  patch_.for_each_run(piece, [&](const Index& first, int n) {
    const double* u = values.find(first);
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
  donors_.clear();
  transfers_.clear();
  offer(halo_->exchange(u), bounds, distance, least);

  const Neighbourhood& offers = halo_->exchange(offers_.data());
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

Repair::Result Repair::share_out(double* u, const Interval& bounds, bool may_drain,
                                 double round_off, double scale) {
  const std::span values(u, patch_.size());
  // The distance to the nearer bound is 0 on a plateau at either, which thus stays as it is.
  const auto depth = [&](double value) {
    return std::max(std::min(value - bounds.lo, bounds.hi - value), 0.0);
  };
  std::array<double, 1> largest{};
  std::array<double, 2> sums{};
  auto& [surplus, capacity] = sums;
  for (const double value : values) {
    surplus += excess(value, bounds);
    capacity += depth(value);
    largest[0] = std::max(largest[0], std::abs(excess(value, bounds)));
  }
  reduction_(largest, sums);
  const bool fits = std::abs(surplus) <= capacity;
  if (!fits && !may_drain &&
      std::abs(surplus) > round_off * static_cast<double>(problem_.mesh.box().size()))
    return Result::does_not_fit;
  const double fraction = capacity > 0 ? std::clamp(surplus / capacity, -1.0, 1.0) : 0;
  double owed = 0;  // Shares too small to change a cell add up until they do.
  for (double& value : values) {
    const double inside = std::clamp(value, bounds.lo, bounds.hi);
    const double most = depth(value);
    owed += fraction * most;
    value = std::clamp(inside + std::clamp(owed, -most, most), bounds.lo, bounds.hi);
    owed -= value - inside;
  }
  return fits && largest[0] > 0.02 * scale ? Result::moved_far : Result::repaired;
}

}  // namespace pide
