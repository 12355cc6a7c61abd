#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "formula/curve.hpp"
#include "formula/row_function.hpp"

namespace pide::formula {

/// The integral of D on one side of an anchor, as cubics on panels that double in width outward.
/// Panels are built in order and kept, so each is the same whenever it is first asked for.
class HalfLine {
 public:
  /// `first_width` is negative for the side below the anchor.
  HalfLine(const RowFunction& integrand, double anchor, double first_width);

  /// Builds the panels up to u. Returns whether any is new.
  bool reach(const RowFunction& integrand, double u);

  /// Going outward. Each runs from its origin to that of the next.
  [[nodiscard]] std::span<const Cubic> pieces() const { return pieces_; }
  /// The straight line that follows them.
  [[nodiscard]] const Cubic& tail() const { return edges_.back().tail; }

 private:
  /// The state at the anchor, or at the outer end of a panel.
  struct Edge {
    Cubic tail;
    double magnitude = 0;  ///< ∫ |D| so far
  };
  class PanelBuilder;

  [[nodiscard]] double edge_position(int panels) const;

  double anchor_;
  double first_width_;
  std::vector<Cubic> pieces_;
  std::vector<Edge> edges_;
};

}  // namespace pide::formula
