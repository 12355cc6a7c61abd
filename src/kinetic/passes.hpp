// Cuts the scheme into passes over the cells. A value is stored by a pass of its own only if it is
// costly and has several readers, or if a boundary rule changes it; all else is fused into its
// reader.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kinetic/symbols.hpp"

namespace pide {

/// A stored value that the budget sums: a flux over the sides, or a source over the cells.
struct BudgetTerm {
  int field;
  formula::Access value;
  std::optional<int> faces_across;
};

struct Pass {
  std::string name;
  Array target = Array::slope;
  std::optional<int> faces_across{};  ///< If it covers the faces across an axis, and not cells.
  Assignments cells{};
  /// What then completes the target at each side that is not periodic.
  std::vector<std::pair<Side, Assignments>> rules{};
  /// What may take the place of `cells`: two Advances by the slope, which is then not stored.
  Assignments advances{};
  std::vector<BudgetTerm> budget_terms{};  ///< Of what it reads.
  Formulas maxima{};                       ///< What a last pass may find in place of `cells`.
};

/// Which of its terms the limit scheme has.
enum class Terms {
  all,
  transport,  ///< All but the source.
  source,
  elliptic,  ///< The equations of those fields.
  held,      ///< The others, while those are held: see kinetic/held_flux.hpp.
};

/// The limit ε = 0. Array::state comes with u, and Array::slope ends with k at equilibrium.
[[nodiscard]] std::vector<Pass> limit_passes(Symbols& symbols, Terms terms = Terms::all);

/// The same, but with the total flux stored on all faces.
[[nodiscard]] std::vector<Pass> conservative_passes(Symbols& symbols);

/// An Update. The first pass completes a state that has come into Array::next. Those in the middle
/// take Array::state to Array::next. The last puts the slope between the two into Array::slope, and
/// does not need Array::next for that.
[[nodiscard]] std::vector<Pass> update_passes(Symbols& symbols);

/// Array::slope = Array::state + dt times the Maxwellian of its u, in all parts but u.
[[nodiscard]] std::vector<Pass> equilibrium_passes(Symbols& symbols);

}  // namespace pide
