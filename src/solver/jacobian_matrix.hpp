#pragma once

#include <petscmat.h>

#include <optional>
#include <span>
#include <vector>

#include "grid/grid.hpp"
#include "sweep/jacobian.hpp"

namespace pide {

/// The matrix σ ∂M/∂u − ∂k/∂u of an implicit stage, in the numbering of the grid's Vecs. It has
/// only the couplings that the formulas have, where DMCreateMatrix would fill whole blocks of a
/// wide star.
class JacobianMatrix {
 public:
  JacobianMatrix(const Problem& problem, const Grid& grid, const Coefficients& coefficients)
      : problem_(problem), grid_(grid), coefficients_(coefficients) {}

  /// Collective. Returns whether this takes a new Mat, since the couplings differ.
  bool set(const Discretisation& discretisation);
  /// Collective.
  void assemble(double time, const Neighbourhood& state, const Ranges& ranges, double shift);
  /// For each row, Σ_j |a_ij u_j| at that state: the terms whose round-off its residual has.
  void sum_magnitudes(Vec state, Vec sums);

  [[nodiscard]] Mat matrix() const { return matrix_; }
  /// Only with a storage term: the diagonal over σ, and its part that is not storage.
  [[nodiscard]] std::span<const double> pivots() const { return pivots_; }
  [[nodiscard]] std::span<const double> outflows() const { return outflows_; }

 private:
  void allocate();
  void copy_diagonal(std::vector<double>& diagonal, double divisor) const;

  const Problem& problem_;
  const Grid& grid_;
  const Coefficients& coefficients_;
  Parameters parameters_;
  std::vector<Parameters::Kind> kinds_;
  std::optional<Jacobian> jacobian_;
  Owned<Mat, MatDestroy> matrix_;
  std::vector<int> row_starts_;    ///< Of each field's couplings, and their end.
  std::vector<int> diagonals_;     ///< Likewise.
  std::vector<PetscInt> columns_;  ///< For each value; −1, which PETSc skips, if a cell lacks it.
  std::vector<double> values_;
  std::vector<double> pivots_;
  std::vector<double> outflows_;
};

}  // namespace pide
