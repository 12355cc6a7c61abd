// A front that the grid cannot hold is smeared over a few cells, whose states do not occur in the
// solution. Where a reaction makes those grow, it moves the front at a speed of the grid's making.
#pragma once

#include <optional>
#include <string>

#include "control/state_bounds.hpp"
#include "sweep/padded_fields.hpp"

namespace pide {

class ReactingFronts {
 public:
  /// `exchange` must give `stencil_reach` ghosts.
  ReactingFronts(const Problem& problem, const Box& patch, double start, Exchange exchange,
                 Reduce reduce);

  /// Collective, after each step. Returns a warning once a front has gone astray.
  [[nodiscard]] std::optional<std::string> look_at(const double* fields, const Ranges& ranges,
                                                   const Rates& rates, Moment moment);
  void keep(const Archive& archive);

 private:
  /// The greatest speed that the source gives a steep front of each field, along each axis.
  [[nodiscard]] std::vector<double> false_speeds(const double* fields, const Ranges& ranges,
                                                 double time);
  [[nodiscard]] double false_speed(int field, int axis, const Index& face, double time);

  const Problem& problem_;
  Box patch_;
  Exchange exchange_;
  Reduce reduce_;
  Volumes volumes_;
  std::optional<PaddedFields> padded_;
  std::optional<Evaluator> source_;
  RowSet states_;
  double last_time_;
  std::vector<double> astray_;  ///< How far those speeds have taken it.
};

}  // namespace pide
