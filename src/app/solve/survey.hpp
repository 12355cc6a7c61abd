#pragma once

#include <vector>

#include "base/row_kernels.hpp"
#include "grid/reduction.hpp"
#include "problem/coupled_rates.hpp"

namespace pide {

/// What some rank wants of all. The last one here that any rank makes is heard.
enum class Request {
  none,
  checkpoint,
  pause_for_wall_limit,
  pause_for_sigusr1,
  pause_for_sigint,
  pause_for_sigterm
};

/// The fields over the whole grid.
struct Observation {
  bool finite = true;
  Ranges ranges;
  std::vector<double> mass;
  Rates coupled;  ///< Of the terms with a full Jacobian, at the states that occur.
  Request request = Request::none;
};

/// Looks at the fields after a step, with a single reduction.
class Survey {
 public:
  Survey(const Problem& problem, const Box& patch, Reduction& reduction);

  /// Collective. `expected` are the ranges by which to size finite differences; none skips those.
  const Observation& operator()(const double* fields, double time, const Ranges& expected,
                                Request request = Request::none);

 private:
  Box patch_;
  double cell_volume_;
  Reduction& reduction_;
  RowKernels kernels_ = row_kernels(best_isa());
  CoupledRates coupled_;
  Coordinates coordinates_;
  std::vector<const double*> rows_;
  std::vector<double> maxima_;
  Observation observation_;
};

}  // namespace pide
