#include "sweep/cover.hpp"

#include <algorithm>

#include "base/aligned.hpp"
#include "kinetic/stencils.hpp"

namespace pide {
namespace {

// The boxes are made of blocks, of which the last along each axis takes the remainder.
constexpr Index block{line_doubles, stencil_reach + 1, stencil_reach + 1};
// In cells. A row also pays for its calls.
constexpr Index margin{4 * line_doubles, stencil_reach, stencil_reach};

class Coverer {
 public:
  Coverer(const Box& tile, int dimension, const std::function<bool(const Index&)>& is_inside)
      : tile_(tile), dimension_(dimension) {
    for (int axis = 0; axis < max_dimension; ++axis)
      all_.hi[axis] = std::max(tile.extent(axis) / block[axis], 1);
    all_.for_each_cell([&](const Index& own) {
      bool has_any = false;
      cells_of(box_of(own)).for_each_cell([&](const Index& cell) {
        has_any = has_any || is_inside(cell);
      });
      is_needed_.push_back(has_any);
    });
  }

  Cover operator()() const { return best_for(all_).cover; }

 private:
  struct Choice {
    Cover cover;
    double cost = 0;
  };

  [[nodiscard]] Box cells_of(const Box& blocks) const {
    Box cells = tile_;
    for (int axis = 0; axis < max_dimension; ++axis) {
      cells.lo[axis] += blocks.lo[axis] * block[axis];
      if (blocks.hi[axis] < all_.hi[axis])
        cells.hi[axis] = tile_.lo[axis] + blocks.hi[axis] * block[axis];
    }
    return cells;
  }

  [[nodiscard]] int needed_in(const Box& blocks) const {
    int count = 0;
    blocks.for_each_cell([&](const Index& own) { count += is_needed_[all_.offset(own)] ? 1 : 0; });
    return count;
  }

  [[nodiscard]] Choice best_for(Box blocks) const {
    const int needed = needed_in(blocks);
    if (needed == 0) return {{.swept = {}, .blank = {cells_of(blocks)}}};
    Choice whole{.cover = {}, .cost = 1};
    int longest = 0;
    for (int axis = dimension_ - 1; axis >= 0; --axis) {
      const Box before = blocks;
      int& lo = blocks.lo[axis];
      int& hi = blocks.hi[axis];
      while (needed_in(blocks.along(axis, lo, lo + 1)) == 0) ++lo;
      while (needed_in(blocks.along(axis, hi - 1, hi)) == 0) --hi;
      for (const Box& rest :
           {before.along(axis, before.lo[axis], lo), before.along(axis, hi, before.hi[axis])}) {
        if (!rest.empty()) whole.cover.blank.push_back(cells_of(rest));
      }
      whole.cost *= cells_of(blocks).extent(axis) + margin[axis];
    }
    const auto length = [&](int axis) {
      return blocks.extent(axis) * block[axis] / double(margin[axis]);
    };
    for (int axis = 1; axis < dimension_; ++axis)
      longest = length(axis) > length(longest) ? axis : longest;
    Choice halves = whole;
    whole.cover.swept = {cells_of(blocks)};
    if (needed == blocks.size() || blocks.extent(longest) < 2) return whole;
    const int middle = (blocks.lo[longest] + blocks.hi[longest]) / 2;
    halves.cost = 0;
    for (const Box& half : {blocks.along(longest, blocks.lo[longest], middle),
                            blocks.along(longest, middle, blocks.hi[longest])}) {
      const auto [cover, cost] = best_for(half);
      std::ranges::copy(cover.swept, std::back_inserter(halves.cover.swept));
      std::ranges::copy(cover.blank, std::back_inserter(halves.cover.blank));
      halves.cost += cost;
    }
    // The model is rough, and small boxes prefetch badly.
    return halves.cost < 0.9 * whole.cost ? halves : whole;
  }

  Box tile_;
  int dimension_;
  Box all_;  ///< The blocks.
  std::vector<bool> is_needed_;
};

}  // namespace

Cover cover_of(const Box& tile, int dimension, const std::function<bool(const Index&)>& is_inside) {
  return Coverer(tile, dimension, is_inside)();
}

}  // namespace pide
