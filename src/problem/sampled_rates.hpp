#pragma once

#include <vector>

#include "problem/evaluator.hpp"
#include "problem/rates.hpp"

namespace pide {

/// Finds rates at states that occur and between them, for the terms that intervals cannot bound.
/// With a full Jacobian, the corners of the ranges would pair the least depth with the greatest
/// discharge. And a callback may differ in any one cell.
class SampledRates {
 public:
  enum class Scan {
    states,    ///< At the given states only.
    paths,     ///< Also on the way from each to the middle of the ranges, as inside a jump.
    verified,  ///< As paths, with the states' exact eigenvalues to tell if the system is ill-posed.
  };

  explicit SampledRates(const Problem& problem);

  [[nodiscard]] bool empty() const { return terms_.empty(); }
  [[nodiscard]] bool varies_in_time() const { return varies_in_time_; }

  /// Widens `rates` to cover a row of n states, which lie within `ranges`.
  void include(FieldRows states, const Place& place, int n, const Ranges& ranges, Scan scan,
               Rates& rates);

 private:
  /// Moves a cell's Jacobian into matrix_. False if it is the last one again, or not finite.
  bool load_matrix(const Evaluator& jacobian, int cell);
  static void include_pairs(const Term& term, const Evaluator& jacobian, bool occurs, int n,
                            Rates& rates);
  void include_matrix(const Term& term, bool occurs, Rates& rates);
  void verify_matrix(const Term& term, Rates& rates) const;

  int fields_;
  std::vector<Term> terms_;
  std::vector<Evaluator> jacobians_;  ///< Row by row.
  bool varies_in_time_ = false;
  RowSet state_;
  std::vector<double> matrix_;
  std::vector<double> work_;
};

}  // namespace pide
