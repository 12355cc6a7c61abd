#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "problem/evaluator.hpp"

namespace pide {

/// The smaller slope if both have one sign, else 0.
[[nodiscard]] inline double minmod(double a, double b) {
  return std::max(std::min(a, b), 0.0) + std::min(std::max(a, b), 0.0);
}

/// The fields on one side of the domain, to second order, from its conditions and the cells inside.
class BoundaryState {
 public:
  static constexpr int depth = 3;  ///< Cells that it looks inside.

  BoundaryState(const Problem& problem, Side side, Isa isa = best_isa());

  /// Finds the state on n faces. cell(field, m) is the row of values m cells in from the edge cell.
  template <class Cells>
  void update(const Cells& cell, const Place& place, int n) {
    for (int field = 0; field < std::ssize(inside_); ++field) {
      for (int m = 0; m < depth; ++m) inside_[field][m] = cell(field, m);
    }
    solve(place, n);
  }

  [[nodiscard]] FieldRows values() const { return values_.rows(); }
  /// A field's data g at that state.
  [[nodiscard]] const double* data(int field) const { return data_[field]; }

 private:
  void solve(const Place& place, int n);
  void solve_robin(const Place& place, int n);

  std::vector<Boundary> boundaries_;
  std::vector<int> robin_fields_;  ///< Neumann data that depend on the fields.
  /// Whether outflow fields are extrapolated: waves that another field's data send in carry them
  /// too.
  bool outflow_follows_;
  bool data_use_fields_;
  double half_cell_;
  Evaluator data_;
  std::vector<std::array<const double*, depth>> inside_;
  RowSet values_;
  RowSet newton_;
};

}  // namespace pide
