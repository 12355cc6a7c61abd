#pragma once

#include <vector>

#include "problem/evaluator.hpp"
#include "problem/rates.hpp"

namespace pide {

/// Bounds the rates of terms with a full Jacobian, at states that occur and between them. Whole
/// ranges would not do: their corners pair the least depth with the greatest discharge.
class CoupledRates {
 public:
  enum class Scan {
    states,    ///< At the given states only.
    paths,     ///< Also on the way from each to the middle of the ranges, as inside a jump.
    verified,  ///< As paths, with the states' exact eigenvalues to tell if the system is ill-posed.
  };

  explicit CoupledRates(const Problem& problem);

  [[nodiscard]] bool empty() const { return terms_.empty(); }

  /// Widens `rates` to cover a row of n states, which lie within `ranges`.
  void include(FieldRows states, const Place& place, int n, const Ranges& ranges, Scan scan,
               Rates& rates);

 private:
  void differentiate(Evaluator& formulas, const Place& place, int n, const Ranges& ranges);
  /// Moves a cell's Jacobian into matrix_. False if it is the last one again, or not finite.
  bool load_matrix(int cell);
  void include_pairs(const Term& term, bool occurs, int n, Rates& rates) const;
  void include_matrix(const Term& term, bool occurs, Rates& rates);
  void verify_matrix(const Term& term, Rates& rates) const;

  int fields_;
  std::vector<Term> terms_;
  std::vector<Evaluator> evaluators_;
  RowSet state_;
  RowSet base_;
  RowSet jacobian_;
  RowSet steps_{2};
  std::vector<double> matrix_;
  std::vector<double> work_;
};

}  // namespace pide
