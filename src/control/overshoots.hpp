#pragma once

#include <array>
#include <vector>

#include "control/closed_faces.hpp"
#include "control/ranks.hpp"
#include "geometry/volumes.hpp"
#include "kinetic/stencils.hpp"

namespace pide {

/// How far a value lies beyond its bounds.
[[nodiscard]] inline double excess(double u, const Interval& bounds) {
  return u - std::clamp(u, bounds.lo, bounds.hi);
}

/// The cells of a patch whose values are out of bounds. Such an excess came out of the cells within
/// the stencil's reach, so it goes back to them, nearest first and in proportion to their room.
/// Each cell adds up what it gets in one order, on any number of ranks.
class Overshoots {
 public:
  static constexpr int reach = stencil_reach;  ///< The ghosts that `exchange` must give.

  Overshoots(const Problem& problem, const Box& patch, Exchange exchange);

  /// Turns to a field, or to some amount of it for each volume.
  void find(int field, const double* u, const Interval& bounds);
  /// Collective. Returns those that exceed `least`, but not across a closed face.
  void give_back(double* u, const Interval& bounds, double least, const ClosedFaces& closed);

  /// What find() has found, in order.
  [[nodiscard]] const std::vector<std::ptrdiff_t>& cells() const { return donors_; }
  [[nodiscard]] bool can_move() const { return !axes_.empty(); }
  [[nodiscard]] const Volumes& volumes() const { return volumes_; }
  /// The field's volumes from a cell on. They are 1 if its mass is a plain sum.
  [[nodiscard]] const double* weights(const Index& first) const {
    return weights_[field_].empty() ? ones_.data() : &weights_[field_][near_.offset(first)];
  }

 private:
  struct Transfer {
    std::ptrdiff_t cell;
    double amount;
  };

  void offer(const Neighbourhood& values, const Interval& bounds, int distance,
             const ClosedFaces& closed);
  void accept_from_ghosts(const Neighbourhood& offers, const double* u, const Interval& bounds,
                          int distance, const ClosedFaces& closed);

  const Problem& problem_;
  Box patch_;
  Box near_;       ///< With the ghosts.
  bool is_alone_;  ///< Whether the patch is the whole grid.
  Volumes volumes_;
  std::vector<std::vector<double>> weights_;  ///< By field, once it has needed them.
  std::vector<double> ones_ = std::vector(max_row, 1.0);
  int field_ = 0;
  Exchange exchange_;
  std::vector<int> axes_;              ///< Those along which mass moves.
  std::array<int, max_row> places_{};  ///< In a row.
  std::vector<std::ptrdiff_t> donors_;
  /// The fraction of its neighbours' room that each cell fills; negative if it takes from them.
  std::vector<double> offers_;
  /// Down and up each axis, and last what the donors give.
  std::array<std::vector<Transfer>, 2 * max_dimension + 1> transfers_;
};

}  // namespace pide
