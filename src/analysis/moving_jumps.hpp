#pragma once

#include <optional>
#include <span>

#include "analysis/search.hpp"
#include "formula/interval_program.hpp"

namespace pide {

/// Jumps in time whose moment depends on the place or the fields, as at the rim of a moving laser
/// spot. Steps cannot land on them in every cell, and must resolve the time between two instead.
class MovingJumps {
 public:
  /// `jumps` are some of those in `datum`.
  MovingJumps(const Problem& problem, formula::Expr datum, std::span<const formula::Expr> jumps,
              Region region);

  /// The time from one of them, within `times`, to the nearest other jump of the datum at the same
  /// place. It is the median of a few places, since it tends to 0 where a spot only grazes. Where
  /// cells take means, it is at least the time to cross one.
  [[nodiscard]] double time_between_jumps(const Interval& times);

 private:
  [[nodiscard]] double time_to_cross_a_cell(const Region& point);

  const Problem* problem_;
  Region region_;
  formula::IntervalProgram moving_;
  formula::IntervalProgram all_;
  std::optional<formula::IntervalProgram>
      levels_;  ///< Of each jump: φ, and its slopes by x, y, z, t.
};

}  // namespace pide
