// An estimate of the error in space, good to a small factor, from the differences of the fields. A
// scheme of order p gets the slope of a wave wrong by δ^p u/C in the time in which that changes by
// its own size. At a shock the mean of that is the error of first order.
#pragma once

#include <vector>

#include "analysis/rates.hpp"
#include "control/ranks.hpp"
#include "kinetic/method.hpp"
#include "sweep/padded_fields.hpp"

namespace pide {

class SpaceError {
 public:
  /// `exchange` must give `stencil_reach` ghosts.
  SpaceError(const Problem& problem, const Box& patch, const Method& method, Exchange exchange,
             Reduce reduce);

  /// Collective. The mean for each field; 0 for one that nothing moves.
  [[nodiscard]] std::vector<double> operator()(const double* fields, const Rates& rates);

 private:
  struct Order {
    int power;
    double constant;
  };
  /// Where a field, or one that it is coupled to, moves.
  struct Line {
    int field;
    int axis;
    std::optional<Order> advection;
    std::optional<Order> diffusion;
  };

  [[nodiscard]] double sum_of_differences(const FieldValues& values, const Line& line,
                                          int power) const;
  [[nodiscard]] double sum_of_bends_on_sides(const FieldValues& values, const Line& line) const;

  const Problem& problem_;
  Box patch_;
  Exchange exchange_;
  Reduce reduce_;
  std::vector<Line> lines_;
};

}  // namespace pide
