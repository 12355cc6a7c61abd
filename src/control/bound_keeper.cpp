#include "control/bound_keeper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/row_kernels.hpp"

namespace pide {

namespace {

// Of a depth's range. Where it runs dry, the flux sees it held above 10⁻¹², and a film just above
// that would gather momentum without bound.
constexpr double dry_below = 1e-11;
constexpr double film_below = 1e-8;

}  // namespace

void BoundKeeper::stop_dry_cells(double* fields, int depth, double least) const {
  const double* depths = fields + depth * cells_;
  for (int field = 0; field < problem_.field_count(); ++field) {
    const auto carries = [&](const Formulas& flux) {
      return !flux.empty() && problem_.graph.depends_on(flux[field], depth);
    };
    if (!problem_.is_momentum(field) || std::ranges::none_of(problem_.flux, carries)) continue;
    double* momenta = fields + field * cells_;
    for (std::ptrdiff_t cell = 0; cell < cells_; ++cell)
      momenta[cell] = depths[cell] < least ? 0 : momenta[cell];
  }
}

// Such a cell may be overdrawn a little. What makes that good leaves no momentum behind.
bool BoundKeeper::stop_at_floors(double* fields, const double* before, double least) const {
  const Bed& bed = problem_.bed.value();
  std::array has_changed{0.0};
  for (std::ptrdiff_t cell = 0; cell < cells_; ++cell) {
    const double depth = fields[bed.field * cells_ + cell] - floors_[cell];
    const double debt = floors_[cell] - before[bed.field * cells_ + cell];
    if (depth >= least && debt <= 0) continue;
    for (const int field : bed.momenta) {
      double& momentum = fields[field * cells_ + cell];
      if (momentum != 0) has_changed[0] = 1;
      momentum = depth >= least ? momentum * depth / (depth + debt) : 0;
    }
  }
  reduce_(has_changed, {});
  return has_changed[0] > 0;
}

// A node all but on an edge that holds a bound passes that by the scheme's error. Moved back after
// each step, it would return as a stiff transient, which shortens the steps.
bool BoundKeeper::may_wait(const double* fields, int field, const Interval& bounds) const {
  if (!problem_.has_edge || !problem_.bounds.empty() || !problem_.depths.empty() ||
      !problem_.diffuses(field, 0))
    return false;
  std::array is_beyond{0.0};
  redistribute_.volumes().for_each_whole_run(field, [&](std::ptrdiff_t place, int n) {
    const auto [min, max, sum] = best_row_kernels().summarise(fields + field * cells_ + place, n);
    if (min < bounds.lo || max > bounds.hi) is_beyond[0] = 1;
  });
  reduce_(is_beyond, {});
  return is_beyond[0] == 0;
}

bool BoundKeeper::operator()(double* fields, const double* before, const Statistics& now,
                             const Interval& step, std::span<const double> scales,
                             bool may_be_unstable, bool is_shown) {
  bool has_moved = false;
  for (int field = 0; field < problem_.field_count(); ++field) {
    const std::string& name = problem_.fields[field];
    const Interval& range = now.ranges[field];
    const double noticeable = 1e-3 * scales[field];
    if (problem_.invariants[field] != proved_[field] &&
        range.overhang(proved_[field]) > noticeable) {
      warn_("relaxation",
            fmt::format("at t = {:g}, {} has left [{:g}, {:g}], which the equation keeps; with so "
                        "large a -kinetic_epsilon the model need not, so that is not enforced",
                        step.hi, name, proved_[field].lo, proved_[field].hi));
    }
    const Interval given = problem_.bounds.empty() ? whole_line : problem_.bounds[field];
    const Interval bounds = may_be_unstable ? given : problem_.admissible(field);
    if (bounds.contains(range)) continue;
    if (!is_shown && range.overhang(bounds) < noticeable && may_wait(fields, field, bounds))
      continue;
    has_moved = true;
    const Redistribution::Result result =
        redistribute_(fields, {field, bounds, range, now.mass[field], scales[field]}, step);
    if (redistribute_.withheld(field) > noticeable) {
      warn_("source stopped", fmt::format("at t = {:g} -bounds stops the source of {}, which "
                                          "changes the equation; unless that is meant, widen them",
                                          step.hi, name));
    }
    if (result == Redistribution::Result::done) continue;
    const bool moved_far = result == Redistribution::Result::moved_far;
    warn_(moved_far ? "bounds moved" : "bounds left",
          fmt::format(
              "at t = {:g} the mass of {} does not fit within -bounds{}; check the bounds, "
              "fluxes and sources",
              step.hi, name,
              moved_far ? " where it is, and moves to cells far away" : ", so it leaves them"));
  }
  for (Overpacking& undo : overpackings_)
    has_moved |= undo(fields, before, now.mass, step, redistribute_);
  for (const int depth : problem_.depths) {
    if (problem_.has_tied_momenta || now.ranges[depth].lo > dry_below * scales[depth]) continue;
    stop_dry_cells(fields, depth, film_below * scales[depth]);
    has_moved = true;
  }
  if (!floors_.empty())
    has_moved |= stop_at_floors(fields, before, film_below * scales[problem_.bed.value().field]);
  return has_moved;
}

}  // namespace pide
