#pragma once

#include <vector>

#include "analysis/bounded_formula.hpp"

namespace pide {

/// Tells whether a source, as a function of one field, has a feature that a step could pass over: a
/// jump, a peak or a steep flank. A single kink or root, as in √u or max(u, 0), is none, since the
/// values on either side of it show all there is.
class NarrowFeatures {
 public:
  NarrowFeatures(const Problem& problem, formula::Graph& graph, int source, int argument);

  /// False for a cubic, for instance.
  [[nodiscard]] bool are_possible() const { return has_breaks_ || may_have_peak_; }
  /// If not, only its breaks matter.
  [[nodiscard]] bool may_have_peak() const { return may_have_peak_; }
  [[nodiscard]] bool are_within(const Region& region);

  int field;
  formula::Expr curvature;  ///< ∂²S/∂u²
  Formulas breaks;          ///< The jumps and kinks.

 private:
  const Problem* problem_;
  BoundedFormula values_;
  BoundedFormula curvatures_;
  bool has_breaks_;
  bool has_root_;
  bool may_have_peak_;
};

}  // namespace pide
