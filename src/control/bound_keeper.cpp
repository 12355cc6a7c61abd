#include "control/bound_keeper.hpp"

#include <fmt/format.h>

namespace pide {

bool BoundKeeper::operator()(double* fields, const Statistics& now, const Interval& step,
                             std::span<const double> scales, bool may_be_unstable) {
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
  return has_moved;
}

}  // namespace pide
