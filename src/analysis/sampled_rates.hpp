#pragma once

#include <array>
#include <optional>
#include <vector>

#include "analysis/eigenvalues.hpp"
#include "analysis/rates.hpp"
#include "codegen/module.hpp"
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

  [[nodiscard]] bool empty() const { return !module_; }
  /// Whether they depend on anything but the place.
  [[nodiscard]] bool may_change() const { return may_change_; }
  [[nodiscard]] bool varies_in_time() const { return varies_in_time_; }

  /// Widens `rates` to cover a row of n states, which lie within `ranges`.
  void include(FieldRows states, const Place& place, int n, const Ranges& ranges, Scan scan,
               Rates& rates);

 private:
  static constexpr int path_points = 8;

  /// A block of three or more fields. No formula bounds its eigenvalues unless they are real.
  struct Matrix {
    Term::Kind kind;
    int size;
    Evaluator entries;  ///< Row by row.
  };

  void include_matrices(Matrix& matrix, const Place& place, int n, bool occurs, bool verifies,
                        Rates& rates);

  int fields_;
  bool varies_in_time_ = false;
  bool may_change_ = false;
  bool has_paths_ = false;
  std::optional<codegen::Module> module_;
  std::vector<int> places_;  ///< Of the maxima of its kernel, among the packed rates.
  std::array<codegen::Module::Table, path_points + 1> tables_;
  std::vector<double> parameters_;
  Totals totals_{Rates::packed_size, 0};
  RowSet given_;    ///< The states, and then x.
  RowSet sampled_;  ///< The states on the way.
  std::vector<Matrix> matrices_;
  std::vector<Batch> matrix_;
  std::vector<Batch> work_;
};

}  // namespace pide
