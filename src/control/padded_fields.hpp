#pragma once

#include <functional>
#include <vector>

#include "base/neighbourhood.hpp"
#include "control/side_states.hpp"

namespace pide {

/// Collective. Gives one field's array with its ghosts.
using Exchange = std::function<const Neighbourhood&(const double* field)>;

/// The fields of a patch with one more layer of cells, for their gradients on faces.
/// Beyond a side, the mean of a cell and its mirror image is the value on the side.
class PaddedFields {
 public:
  /// `exchange` must give corners too.
  PaddedFields(const Problem& problem, const Box& patch, Exchange exchange);

  /// Collective.
  void update(const double* fields, double time);
  [[nodiscard]] FieldValues values() const { return {values_.data(), box_}; }
  /// The centred differences of n cells along an axis.
  void slopes(int field, int axis, const Index& first, int n, double* result) const;

 private:
  void mirror(Side side, SideStates& states, double time);
  void fill_corner(const Index& direction);
  [[nodiscard]] double* at(int field, const Index& cell) {
    return &values_[field * box_.size() + box_.offset(cell)];
  }

  const Problem& problem_;
  Box patch_;
  Box box_;
  Exchange exchange_;
  std::vector<std::pair<Side, SideStates>> sides_;
  std::vector<double> per_span_;  ///< Along x.
  AlignedArray values_;
};

}  // namespace pide
