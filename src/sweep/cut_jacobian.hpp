#pragma once

#include <functional>
#include <optional>

#include "sweep/cut_terms.hpp"

namespace pide {

/// The slopes of the cut terms by the fields: those of each site's formulas by its inputs, times
/// the weights that gather these and scatter the results.
class CutJacobian {
 public:
  struct Entry {
    Index cell;
    int row;  ///< A field, or with no cell a place in the budget.
    Index from;
    int column;
  };

  CutJacobian(Symbols& symbols, const std::function<bool(int field)>& has_field, Isa isa);

  void evaluate(const FieldValues& fields, std::span<const double> parameters);

  /// Of the slopes k, and then of the budget's rates.
  [[nodiscard]] std::span<const Entry> of_slopes() const {
    return std::span(entries_).first(first_of_budget_);
  }
  [[nodiscard]] std::span<const Entry> of_budget() const {
    return std::span(entries_).subspan(first_of_budget_);
  }
  /// For both, in that order.
  [[nodiscard]] std::span<const double> values() const { return values_; }

 private:
  /// Of an output by a gathered input. It is an output of the kernels in turn.
  struct Slope {
    int output;
    int input;
  };

  void add_row(const Index& cell, int row, const SiteShares& shares,
               const std::vector<Sites>& batches);

  std::vector<std::vector<Slope>> slopes_;  ///< By batch.
  std::optional<SiteKernels> kernels_;
  std::vector<Entry> entries_;
  std::size_t first_of_budget_ = 0;
  SparseRows to_values_;
  std::vector<double> values_;
};

}  // namespace pide
