#pragma once

#include <functional>
#include <span>

#include "geometry/volumes.hpp"
#include "kinetic/passes.hpp"

namespace pide {

/// Sums the very fluxes and sources that change the cells of a patch, into a budget of rates.
class BudgetSum {
 public:
  /// A stored value from a cell on.
  using Row = std::function<const double*(const formula::Access& value, const Index& first)>;

  BudgetSum(const Problem& problem, const Box& patch)
      : problem_(problem), sides_(problem.sides()), volumes_(problem, patch) {}

  void add(const BudgetTerm& part, const Box& cells, const Row& row, std::span<double> rates) const;

 private:
  const Problem& problem_;
  std::vector<Side> sides_;
  Volumes volumes_;
};

}  // namespace pide
