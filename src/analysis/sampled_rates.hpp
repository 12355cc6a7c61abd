#pragma once

#include <array>
#include <optional>
#include <vector>

#include "analysis/rates.hpp"
#include "codegen/row_reduction.hpp"
#include "problem/evaluator.hpp"
#include "problem/waves.hpp"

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

  explicit SampledRates(const Problem& stated, const codegen::Target& target = {});

  /// If no state can tell anything new: there are no such terms, or they depend on the place alone
  /// and have been found.
  [[nodiscard]] const std::optional<Rates>& fixed() const { return fixed_; }
  [[nodiscard]] bool varies_in_time() const { return varies_in_time_; }

  /// Forgets the states so far. The next ones lie within `ranges`.
  void begin(const Ranges& ranges);
  /// A row of n states. No source acts on those `on_side`.
  void include(FieldRows states, const Place& place, int n, Scan scan, bool on_side = false);
  /// One state, at which the growth under a source of three or more fields is found exactly.
  void include_growth(FieldRows state, const Place& place);
  /// Of those states. The ranks take their maxima,
  [[nodiscard]] std::span<double> maxima() { return maxima_.packed_maxima(); }
  /// from which the rates follow.
  [[nodiscard]] Rates rates();

 private:
  /// A block of three or more fields. No formula bounds its eigenvalues unless they are real. But
  /// the greatest size of each entry makes a matrix whose spectral radius does.
  struct Matrix {
    Term::Kind kind;
    int size;
    Evaluator entries;           ///< Row by row.
    std::vector<int> places;     ///< Of their sizes among the maxima; −1 for a 0.
    std::vector<double> last{};  ///< The entries whose eigenvalues were found last.
  };
  class Writer;

  void verify(Matrix& matrix, FieldRows states, const Place& place, int n);

  int fields_;
  bool varies_in_time_ = false;
  bool may_change_ = false;
  bool has_paths_ = false;
  std::optional<Rates> fixed_;
  std::optional<codegen::RowReduction> kernel_;
  std::vector<int> places_;  ///< Of the first maxima among the packed rates; −1 for an entry.
  std::vector<double> parameters_;
  std::vector<const double*> inputs_;
  Totals maxima_{0, 0};
  std::vector<Matrix> matrices_;
  std::vector<double> sizes_;
};

}  // namespace pide
