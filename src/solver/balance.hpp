#pragma once

#include <span>
#include <vector>

#include "solver/stage_matrix.hpp"

namespace pide {

/// The border of a stage's matrix: the rows of the global unknowns, and the sums of each field's
/// rows. Both come from the budget's own terms, so no flux between two cells rounds them. All of it
/// is collective.
class Balance {
 public:
  /// An iterate of Newton's method, as arrays of Unknowns but for M.
  struct Iterate {
    double sigma;
    const double* known;
    const double* y;
    const double* stored;
    const double* slope;
  };

  explicit Balance(System& system);

  /// The mass of a field whose level no side sets is the slowest mode, which an iterative solver
  /// misses. Once σ is lost in round-off, any solver may miss any mass. This adds to Newton's
  /// `change` the multiples of such modes that balance the masses (Watts' correction).
  void correct(StageMatrix& matrix, const Iterate& iterate, Vec change);
  /// Takes this rank's rates of the budget to the total ones after a change, on the first rank.
  void advance(const Jacobian& jacobian, const double* change, std::span<double> rates);
  /// The mass by which M exceeds the known part of a stage, on this rank.
  [[nodiscard]] double gain(const double* stored, const double* known, int field) const;
  /// For SteadySearch, from such rates.
  [[nodiscard]] std::vector<double> turnovers(const Jacobian& jacobian,
                                              std::span<const double> rates);

 private:
  void correct_parts(StageMatrix& matrix, const Iterate& iterate, Vec change);
  void find_mode(StageMatrix& matrix, int field, const double* y, Vec change, Vec mode);
  /// Adds what a change does to the balance of each field, on this rank.
  void add_effects(const Jacobian& jacobian, double sigma, Vec change, std::span<double> effects);
  [[nodiscard]] double defect(const Iterate& iterate, int field) const;

  System& system_;
  Volumes volumes_;
  std::vector<int> floating_;
  std::vector<int> stored_;
  bool is_first_rank_;
  std::vector<double> totals_;
  std::vector<OwnedVec> modes_;  ///< For each field, and one to spare.
};

}  // namespace pide
