// The error of the finest of three grids, from the differences between their solutions.
#pragma once

#include <array>
#include <optional>

namespace pide {

struct Estimate {
  double error = 0;
  /// That at which they converge, if they do. Else the error is their spread.
  std::optional<double> order{};
};

/// The cells' widths, from the finest grid on.
using Widths = std::array<double, 3>;

/// The greatest second differences of a field.
struct Bends {
  double narrow;  ///< Of neighbours.
  double wide;    ///< Of cells that are three apart, so that they take in all of a shock.
  double coarse;  ///< The same on a coarser grid.
};

/// The order that a field allows a scheme: 1 with a jump, 2 with a kink, and else its own.
/// The coarser grid has cells `ratio` times as wide.
[[nodiscard]] double order_of_smoothness(double ratio, const Bends& bends, double of_scheme);

/// With an error C hᵖ, for a p of at most `highest_order`. `differences` are between the first two
/// and between the last two; those below `noise` count as none.
[[nodiscard]] Estimate extrapolate(const Widths& widths, const std::array<double, 2>& differences,
                                   double highest_order, double noise);

/// The same for a single number, whose differences have signs, and may be small by chance.
[[nodiscard]] Estimate extrapolate_number(const Widths& widths, const std::array<double, 3>& values,
                                          double highest_order);

}  // namespace pide
