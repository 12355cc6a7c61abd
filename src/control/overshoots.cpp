#include "control/overshoots.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/row_kernels.hpp"

namespace pide {
namespace {

// How much a cell can take of an excess, or give for it. Nothing exceeds an infinite bound, so this
// is finite.
double room_for(double over, double u, const Interval& bounds) {
  const double gap = over > 0 ? bounds.hi - u : u - bounds.lo;
  return 0.5 * (gap + std::abs(gap));  // A comparison would be a branch, and hard to predict.
}

}  // namespace

Overshoots::Overshoots(const Problem& problem, const Box& patch, Exchange exchange)
    : problem_(problem),
      patch_(patch),
      near_(problem.mesh.clipped(problem.mesh.padded(patch, reach))),
      is_alone_(patch.size() == problem.mesh.box().size()),
      volumes_(problem, patch),
      weights_(problem.field_count()),
      exchange_(std::move(exchange)) {
  for (int axis = 0; axis < problem.mesh.dimension; ++axis) {
    if (!problem.flux[axis].empty() || !problem.diffusion.empty() ||
        !problem.parabolic_flux[axis].empty())
      axes_.push_back(axis);
  }
}

void Overshoots::find(int field, const double* u, const Interval& bounds) {
  field_ = field;
  if (std::vector<double>& own = weights_[field];
      own.empty() && !problem_.mass_is_plain_sum(field)) {
    own.reserve(near_.size());
    near_.for_each_cell([&](const Index& cell) { own.push_back(volumes_.of(field, cell)); });
  }
  donors_.clear();
  volumes_.for_each_run(field, [&](const Index& first, int n) {
    const std::ptrdiff_t at = patch_.offset(first);
    const int count =
        best_row_kernels().find_outside(u + at, n, bounds.lo, bounds.hi, places_.data());
    for (int i = 0; i < count; ++i) donors_.push_back(at + places_[i]);
  });
}

// A cell may be overfilled by several donors; it passes that on in the next round.
void Overshoots::give_back(double* u, const Interval& bounds, double least,
                           const ClosedFaces& closed) {
  offers_.resize(patch_.size());
  int idle_rounds = 0;
  for (const int distance : {1, 2, reach, 1, 2, reach}) {
    std::erase_if(donors_,
                  [&](std::ptrdiff_t at) { return std::abs(excess(u[at], bounds)) <= least; });
    // Only with no other ranks is it known that the rounds to come would move nothing.
    if (is_alone_ && (donors_.empty() || idle_rounds == 3)) return;
    offer(exchange_(u), bounds, distance, closed);
    idle_rounds = transfers_.back().empty() ? idle_rounds + 1 : 0;
    accept_from_ghosts(exchange_(offers_.data()), u, bounds, distance, closed);
    for (const auto [donor, amount] : transfers_.back()) offers_[donor] = 0;
    for (std::vector<Transfer>& transfers : transfers_) {
      for (const auto [cell, amount] : transfers) {
        u[cell] += amount;
        if (!bounds.contains(u[cell]) && &transfers != &transfers_.back()) donors_.push_back(cell);
      }
      transfers.clear();
    }
  }
}

void Overshoots::offer(const Neighbourhood& values, const Interval& bounds, int distance,
                       const ClosedFaces& closed) {
  const double* u = values.blocks[Neighbourhood::middle].data;
  const Box patch = patch_;  // A copy, which no store below can change, stays in registers.
  for (const std::ptrdiff_t at : donors_) {
    if (offers_[at] != 0) continue;  // It is listed twice.
    const double over = excess(u[at], bounds);
    const Index cell = patch.cell(at);
    const double* weight = weights_[field_].empty() ? nullptr : weights(cell);
    std::array<Transfer, 2 * max_dimension> rooms{};
    double total = 0;
    for (const int axis : axes_) {
      for (const int up : {0, 1}) {
        const int shift = (2 * up - 1) * distance;
        const bool is_own = patch.spans(axis, cell[axis] + shift);
        const double* other =
            is_own ? u + at + shift * patch.stride(axis) : values.find(moved(cell, axis, shift));
        const double room = other != nullptr ? room_for(over, *other, bounds) : 0;
        if (!(room > 0) || closed.part(cell, axis, shift)) continue;
        total += weight != nullptr ? room * weight[shift * near_.stride(axis)] / *weight : room;
        if (is_own) rooms[2 * axis + up] = {other - u, room};
      }
    }
    if (total == 0) continue;
    const double given = std::clamp(over, -total, total);
    offers_[at] = given / total;
    transfers_.back().push_back({at, -given});
    for (std::size_t way = 0; way < rooms.size(); ++way) {
      if (rooms[way].amount > 0)
        transfers_[way].push_back({rooms[way].cell, offers_[at] * rooms[way].amount});
    }
  }
}

void Overshoots::accept_from_ghosts(const Neighbourhood& offers, const double* u,
                                    const Interval& bounds, int distance,
                                    const ClosedFaces& closed) {
  for (const int axis : axes_) {
    for (const int up : {0, 1}) {
      const int shift = (2 * up - 1) * distance;
      const int first = up == 1 ? patch_.lo[axis] - distance : patch_.hi[axis];
      const Box ghosts = patch_.along(axis, first, first + distance);
      if (offers.find(ghosts.lo) == nullptr) continue;
      ghosts.for_each_row([&](const Index& row) {
        const double* fractions = offers.find(row);
        const std::ptrdiff_t at = patch_.offset(moved(row, axis, shift));
        for (int i = 0; i < ghosts.extent(0); ++i) {
          if (fractions[i] == 0 || closed.part(moved(row, 0, i), axis, shift)) continue;
          const double room = room_for(fractions[i], u[at + i], bounds);
          if (room > 0) transfers_[2 * axis + up].push_back({at + i, fractions[i] * room});
        }
      });
    }
  }
}

}  // namespace pide
