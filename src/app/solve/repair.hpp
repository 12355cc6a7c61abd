// Keeps fields within their bounds, and keeps their mass.
//
// An overshoot came out of the cells within the stencil's reach, so it goes back to them, nearest
// first and in proportion to their room. The little that finds no room there is shared among all
// the cells strictly inside the bounds. Only overshoots move, so the order on smooth solutions is
// kept, and no limit on the step is needed.
#pragma once

#include <optional>
#include <vector>

#include "grid/halo.hpp"
#include "grid/reduction.hpp"
#include "problem/evaluator.hpp"

namespace pide {

class Repair {
 public:
  enum class Result {
    repaired,
    moved_far,     ///< A large overshoot found no room near by, so it was hardly the scheme's.
    does_not_fit,  ///< The mass is too much or too little, and what is left of the overshoot stays.
  };

  Repair(const Problem& problem, const Grid& grid, Reduction& reduction);

  /// Collective. `range` is that of the field over the whole grid after a `step` in time, and
  /// `scale` the widest that it has been.
  Result operator()(double* fields, int field, const Interval& range, double scale,
                    const Interval& step);

 private:
  struct Transfer {
    std::ptrdiff_t cell;
    double amount;
  };

  void stop_source(double* fields, int field, double hair, const Interval& step);
  void hand_to_neighbours(double* u, const Interval& bounds, int distance, double least);
  void offer(const Neighbourhood& values, const Interval& bounds, int distance, double least);
  Result share_out(double* u, const Interval& bounds, bool may_drain, double round_off,
                   double scale);

  /// Calls visit(cell) for the cells at a distance along the axes on which mass moves.
  template <class Visit>
  void for_neighbours(const Index& cell, int distance, const Visit& visit) const {
    for (const int axis : axes_) {
      visit(moved(cell, axis, -distance));
      visit(moved(cell, axis, distance));
    }
  }

  const Problem& problem_;
  Box patch_;
  Reduction& reduction_;
  std::optional<Halo> halo_;  ///< If there are bounds.
  Evaluator source_;
  Coordinates coordinates_;
  RowSet state_;
  std::vector<int> axes_;
  /// The fraction of its neighbours' room that each cell fills; negative if it takes from them.
  std::vector<double> offers_;
  std::vector<Index> donors_;
  std::vector<Transfer> transfers_;
};

}  // namespace pide
