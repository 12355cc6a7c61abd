// Searches that rule out whole intervals at a time, and so cannot step over a narrow feature.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "problem/problem.hpp"

namespace pide {

/// An interval for each variable of a problem's formulas. That of a coordinate stands for the cell
/// centres in it.
using Region = std::vector<Interval>;

/// The same on so fine a grid that a search sees what lies between the centres too.
[[nodiscard]] Problem with_all_places(Problem problem);

/// All the cells, or their faces on a side.
[[nodiscard]] Region region_of(const Problem& problem, const Ranges& ranges, const Interval& times,
                               std::optional<Side> side = {});
/// The point a fraction of the way along each interval.
[[nodiscard]] Region point_in(const Problem& problem, Region region, double fraction = 0.5);
/// The same of one variable.
[[nodiscard]] Interval point_in(const Problem& problem, int slot, const Interval& range,
                                double fraction = 0.5);

/// What is known of the values that something takes in a region.
struct Bound {
  Interval attained;  ///< It takes these,
  Interval outer;     ///< and no others than these,
  Interval extreme;   ///< except near poles or jumps, toward which this one is unbounded.
};

/// When a Bound's `outer` is close enough to its `attained`.
struct Precision {
  double of_magnitude = 0;
  double of_width = 0;
  double of_sign = infinity;  ///< Of the magnitude, while only the outer one reaches past 0.
  int most_splits = 0;        ///< For each end.
  double price = 0;           ///< Of a split, as a part of the magnitude that is not worth gaining.
};

/// Gives an enclosure over a part of the region, and adds a value from that part to `attained`.
using Examine = std::function<Interval(const Region& part, Interval& attained)>;

/// The last value of a variable before a condition on it turns. A cut there leaves parts that are
/// each of one branch, and so have far tighter enclosures.
struct Threshold {
  int slot;
  double at;
};
[[nodiscard]] std::vector<Threshold> thresholds_in(const formula::Graph& graph,
                                                   formula::Expr formula);

/// The algorithm of Moore and Skelboe: splits the part whose enclosure reaches furthest, across one
/// of the `slots`. Now and then it looks at that part's likeliest corner, where a monotone formula
/// has its extreme. It looks only within the problem's shape.
[[nodiscard]] Bound branch_and_bound(const Problem& problem, const Region& region,
                                     std::span<const int> slots, const Precision& precision,
                                     const Examine& anywhere,
                                     std::span<const Threshold> thresholds = {});

/// A place and a state at which something `may_hold` over the region's times, found by splitting
/// the `slots`. Other seeds find other points.
[[nodiscard]] std::optional<Region> find_point(const Problem& problem, const Region& region,
                                               std::span<const int> slots, unsigned seed,
                                               const std::function<bool(const Region&)>& may_hold);

/// A change to look for along a line.
struct Change {
  std::function<bool(const Interval&)> is_possible;
  std::function<bool(double near, double far)> is_seen;
};

/// The ends of the first piece, no wider than `resolution`, over which a change is seen on the way
/// between two points.
[[nodiscard]] std::optional<std::pair<double, double>> first_change(double from, double to,
                                                                    double resolution,
                                                                    const Change& change);

}  // namespace pide
