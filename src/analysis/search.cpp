#include "analysis/search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <random>
#include <ranges>

#include "formula/interval_program.hpp"

namespace pide {
namespace {

// The interval of a slot, cut at a value: for a coordinate, between two centres.
std::array<Interval, 2> cut(const Problem& problem, int slot, const Interval& range, double at) {
  const int axis = slot - problem.position_slot(0);
  if (axis < 0 || axis >= max_dimension || range.width() == 0)
    return {{{range.lo, at}, {at, range.hi}}};
  const Mesh& mesh = problem.mesh;
  int cell = mesh.cell_at(axis, at);
  if (at < mesh.centre(axis, cell) - mesh.width(axis, cell) / 4) --cell;
  cell = std::clamp(cell, mesh.cell_at(axis, range.lo), mesh.cell_at(axis, range.hi) - 1);
  return {{{range.lo, mesh.centre(axis, cell)}, {mesh.centre(axis, cell + 1), range.hi}}};
}

double middle_of(const Interval& range) { return std::lerp(range.lo, range.hi, 0.5); }

/// Bounds one end of the values: the upper, or with a sense of −1 the lower.
class Search {
 public:
  Search(const Problem& problem, const Region& whole, std::span<const int> slots,
         std::span<const Threshold> thresholds, const Examine& examine, Bound& found, double sense)
      : problem_(problem),
        whole_(whole),
        slots_(slots),
        thresholds_(thresholds),
        examine_(examine),
        found_(found),
        sense_(sense) {}

  void run(const Interval& enclosure, const Precision& precision) {
    Part part{end_of(enclosure), 0, unsplit};
    int finite_parts = 0;
    int next_look = 1;
    for (int splits = 0; part.end > -infinity; ++splits, part = take_furthest()) {
      const auto is_done = [&] {
        const Interval& attained = found_.attained;
        double slack = (precision.of_magnitude + splits * precision.price) * attained.magnitude() +
                       precision.of_width * attained.width();
        if (part.end > 0 && end_of(attained) <= 0)
          slack = std::min(slack, precision.of_sign * attained.magnitude());
        return part.end <= end_of(attained) + slack || splits >= precision.most_splits;
      };
      if (!is_done() && part.end < infinity && ++finite_parts == next_look) {
        look_at_corner(part);
        next_look *= 4;
      }
      const bool stops = is_done();
      if (!stops && split(part)) continue;
      (part.end < infinity ? found_.outer : found_.extreme).include(sense_ * part.end);
      if (stops && part.end < infinity) return;
    }
  }

 private:
  struct Part {
    double end;  ///< How far its enclosure reaches.
    int order;
    int place;  ///< Of its slots' intervals in the store.

    auto operator<=>(const Part&) const = default;
  };
  static constexpr int unsplit = -1;

  [[nodiscard]] double end_of(const Interval& values) const {
    return sense_ > 0 ? values.hi : -values.lo;
  }

  Part take_furthest() {
    if (open_.empty()) return {-infinity, 0, unsplit};
    const Part part = open_.top();
    open_.pop();
    return part;
  }

  void turn_to(const Part& part) {
    region_ = whole_;
    if (part.place == unsplit) return;
    for (int k = part.place; const int slot : slots_) region_[slot] = store_[k++];
  }

  // Among equals, finite parts are searched depth first, and the others sampled evenly.
  void add(double end) {
    ++count_;
    open_.push({end, end < infinity ? count_ : -count_, static_cast<int>(store_.size())});
    for (const int slot : slots_) store_.push_back(region_[slot]);
  }

  [[nodiscard]] double end_with(int slot, const Interval& range) {
    const Interval kept = std::exchange(region_[slot], range);
    const double end = end_of(examine_(region_, found_.attained));
    region_[slot] = kept;
    return end;
  }

  [[nodiscard]] bool can_split(int slot) const {
    const double width = region_[slot].width();
    return width > 1e-15 * region_[slot].magnitude() && width > 1e-30 * whole_[slot].width();
  }

  // Bisection would take a split for each variable and each bit to get there.
  void look_at_corner(const Part& part) {
    turn_to(part);
    for (const int slot : slots_) {
      if (!can_split(slot)) continue;
      const auto [lo, hi] = region_[slot];
      const double below = end_with(slot, {lo, lo});
      region_[slot] = end_with(slot, {hi, hi}) > below ? Interval{hi, hi} : Interval{lo, lo};
    }
  }

  [[nodiscard]] std::array<Interval, 2> halves_along(int slot) const {
    const Interval& range = region_[slot];
    for (const auto [own, at] : thresholds_) {
      if (own != slot || !range.contains(at) || at == range.hi) continue;
      std::array halves = cut(problem_, slot, range, at);
      if (halves[1].lo == at) halves[1].lo = std::nextafter(at, infinity);
      return halves;
    }
    return cut(problem_, slot, range, middle_of(range));
  }

  // Across the variable that tightens the enclosure clearly the most; failing that, the widest.
  bool split(const Part& part) {
    struct Candidate {
      std::pair<double, double> merit{-1, 0};
      int slot = 0;
      std::array<Interval, 2> halves;
      std::array<double, 2> ends{};
    } best;
    turn_to(part);
    const double excess = part.end - end_of(found_.attained);
    for (const int slot : slots_) {
      if (!can_split(slot)) continue;
      Candidate trial{.slot = slot, .halves = halves_along(slot)};
      double gain = 0;
      for (const int k : {0, 1}) {
        const double lower = trial.ends[k] = std::min(part.end, end_with(slot, trial.halves[k]));
        if (lower < part.end)
          gain += std::isinf(excess) ? 1 : std::min((part.end - lower) / excess, 1.0);
      }
      trial.merit = {gain > 0.2 ? gain : 0, region_[slot].width() / whole_[slot].width()};
      if (trial.merit > best.merit) best = trial;
    }
    if (best.merit.first < 0) return false;
    for (const int k : {0, 1}) {
      region_[best.slot] = best.halves[k];
      add(best.ends[k]);
    }
    return true;
  }

  const Problem& problem_;
  const Region& whole_;
  std::span<const int> slots_;
  std::span<const Threshold> thresholds_;
  const Examine& examine_;
  Bound& found_;
  double sense_;
  Region region_;  ///< The part at hand.
  std::priority_queue<Part> open_;
  std::vector<Interval> store_;
  int count_ = 0;
};

/// Leaves out the cells that lie wholly outside the shape, where a formula may be anything.
class WithinShape {
 public:
  WithinShape(const Problem& problem, const Region& whole, std::span<const int> slots,
              const Examine& examine)
      : problem_(problem),
        whole_(whole),
        slots_(slots),
        examine_(examine),
        inside_(problem.graph, problem.inside) {}

  Interval operator()(const Region& part, Interval& attained) {
    if (is_outside(part)) return {};
    Interval ignored = attained;
    return examine_(part, is_outside(point_in(problem_, part)) ? ignored : attained);
  }

 private:
  bool is_outside(const Region& part) {
    const Mesh& mesh = problem_.mesh;
    Region cells = whole_;
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      const int slot = problem_.position_slot(axis);
      const Interval& own = (std::ranges::count(slots_, slot) > 0 ? part : whole_)[slot];
      cells[slot] = {mesh.face(axis, mesh.cell_at(axis, own.lo)),
                     mesh.face(axis, mesh.cell_at(axis, own.hi) + 1)};
    }
    inside_.run(cells);
    return std::ranges::all_of(std::views::iota(0, inside_.size()),
                               [&](int field) { return inside_[field].values.magnitude() == 0; });
  }

  const Problem& problem_;
  const Region& whole_;
  std::span<const int> slots_;
  const Examine& examine_;
  formula::IntervalProgram inside_;
};

}  // namespace

Problem with_all_places(Problem problem) {
  problem.mesh.uneven = {};
  std::fill_n(problem.mesh.cells.begin(), problem.mesh.dimension, max_cells_per_axis);
  return problem;
}

Region region_of(const Problem& problem, const Ranges& ranges, const Interval& times,
                 std::optional<Side> side) {
  const Mesh& mesh = problem.mesh;
  Region region = ranges;
  for (int axis = 0; axis < max_dimension; ++axis)
    region.push_back({mesh.centre(axis, 0), mesh.centre(axis, mesh.cells[axis] - 1)});
  if (side) {
    const double end = mesh.end(side->axis, side->upper);
    region[problem.position_slot(side->axis)] = {end, end};
  }
  region.push_back(times);
  return region;
}

Region point_in(const Problem& problem, Region region, double fraction) {
  for (int slot = 0; Interval & range : region) range = point_in(problem, slot++, range, fraction);
  return region;
}

Interval point_in(const Problem& problem, int slot, const Interval& range, double fraction) {
  const double at = cut(problem, slot, range, std::lerp(range.lo, range.hi, fraction))[0].hi;
  return {at, at};
}

std::vector<Threshold> thresholds_in(const formula::Graph& graph, formula::Expr formula) {
  using formula::Op;
  std::vector<Threshold> found;
  for (const formula::Expr part : graph.reachable({&formula, 1})) {
    const formula::Node& node = graph[part];
    for (int side = 0; side < 2 && formula::is_inequality(node.op); ++side) {
      const std::optional at = graph.constant_value(node.operands[1 - side]);
      const formula::Node* other = &graph[node.operands[side]];
      while (other->op == Op::min || other->op == Op::max)  // A field may be clamped.
        other = &graph[other->operands[graph.constant_value(other->operands[0]) ? 1 : 0]];
      if (!at || other->kind != formula::Node::Kind::variable) continue;
      const bool turns_after = (node.op == Op::greater || node.op == Op::less_equal) == (side == 0);
      found.push_back({other->slot, turns_after ? *at : std::nextafter(*at, -infinity)});
    }
  }
  return found;
}

Bound branch_and_bound(const Problem& problem, const Region& region, std::span<const int> slots,
                       const Precision& precision, const Examine& anywhere,
                       std::span<const Threshold> thresholds) {
  std::optional<WithinShape> within;
  const auto is_position = [&](int slot) {
    return slot >= problem.position_slot(0) && slot < problem.time_slot();
  };
  if (problem.has_edge && std::ranges::any_of(slots, is_position))
    within.emplace(problem, region, slots, anywhere);
  const Examine examine = within ? Examine(std::ref(*within)) : Examine(std::cref(anywhere));
  Bound found;
  const Interval enclosure = examine(region, found.attained);
  for (const double sense : {1, -1})
    Search(problem, region, slots, thresholds, examine, found, sense).run(enclosure, precision);
  found.outer.include(found.attained);
  found.extreme.include(found.outer);
  return found;
}

// Depth first, across each slot in turn.
std::optional<Region> find_point(const Problem& problem, const Region& region,
                                 std::span<const int> slots, unsigned seed,
                                 const std::function<bool(const Region&)>& may_hold) {
  constexpr int most_parts = 2000;
  std::mt19937 random(seed);
  std::vector<std::pair<Region, std::size_t>> open{{region, 0}};
  for (int parts = 0; parts < most_parts && !open.empty(); ++parts) {
    auto [part, depth] = std::move(open.back());
    open.pop_back();
    if (!may_hold(part)) continue;
    Region point = point_in(problem, part, std::ldexp(random(), -32));
    point.back() = part.back();
    if (may_hold(point)) return point;
    if (std::ranges::all_of(slots, [&](int slot) { return part[slot].width() == 0; })) continue;
    const int slot = slots[depth % slots.size()];
    std::array halves = cut(problem, slot, part[slot], middle_of(part[slot]));
    if (random() % 2 == 0) std::swap(halves[0], halves[1]);
    for (const Interval& half : std::span(halves).first(halves[0] == halves[1] ? 1 : 2)) {
      part[slot] = half;
      open.emplace_back(part, depth + 1);
    }
  }
  return {};
}

// Bisection, nearer half first. Where enclosures keep raising false alarms, as those of t − t do,
// ever wider pieces are tested at their ends only.
std::optional<std::pair<double, double>> first_change(double from, double to, double resolution,
                                                      const Change& change) {
  constexpr int tolerated_alarms = 64;
  double trusted_width = 0;
  int alarms = 0;
  for (std::vector ends{to}; !ends.empty();) {
    const double far = ends.back();
    const Interval piece{std::min(from, far), std::max(from, far)};
    const double middle = piece.lo < 0 && piece.hi > 0 ? 0 : std::midpoint(from, far);
    if (change.is_possible(piece)) {
      const bool is_last = piece.width() <= resolution || middle == from || middle == far;
      if ((!is_last && piece.width() > trusted_width) || change.is_seen(from, far)) {
        if (is_last) return std::pair{from, far};
        ends.push_back(middle);
        continue;
      }
      if (++alarms % tolerated_alarms == 0) trusted_width = 16 * piece.width();
    }
    from = far;
    ends.pop_back();
  }
  return {};
}

}  // namespace pide
