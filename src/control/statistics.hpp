#pragma once

#include <functional>
#include <span>
#include <vector>

#include "analysis/sampled_rates.hpp"
#include "base/row_kernels.hpp"
#include "control/gradient_rates.hpp"
#include "problem/storage.hpp"

namespace pide {

/// Takes maxima and sums over all ranks, in place.
using Reduce = std::function<void(std::span<double> maxima, std::span<double> sums)>;

/// The width given to a field that is 0 everywhere.
inline constexpr double least_width = 1e-30;

/// What some rank wants of all. In rising priority: the maximum over the ranks applies.
enum class Request {
  none,
  checkpoint,
  pause_for_wall_limit,
  pause_for_sigusr1,
  pause_for_sigint,
  pause_for_sigterm
};

/// The fields over the whole grid.
struct Statistics {
  bool finite = true;
  Ranges ranges;
  Ranges reached;  ///< With the values, extrapolated to a side, that the law of a flux sees.
  std::vector<double> mass;  ///< The integrals of M.
  Rates sampled;  ///< Of the terms that intervals cannot bound, at the states that occur.
  Request request = Request::none;
};

/// Looks at the fields after a step, with a single reduction.
class StatisticsCollector {
 public:
  /// `gradient_rates` may be null if there is no parabolic flux, or its rates are not wanted.
  StatisticsCollector(const Problem& problem, const Box& patch, Reduce reduce,
                      GradientRates* gradient_rates = nullptr, const codegen::Target& kernel = {});

  /// Collective. `expected` are the ranges within which to sample the rates; none skips that.
  const Statistics& operator()(const double* fields, double time, const Ranges& expected,
                               Request request = Request::none);

 private:
  [[nodiscard]] double stored_mass(int field, const FieldValues& values);

  const Problem& problem_;
  Box patch_;
  GradientRates* gradient_rates_;
  Storage storage_;
  Reduce reduce_;
  SampledRates sampled_;
  Coordinates coordinates_;
  std::vector<SideStates> laws_;
  std::vector<const double*> rows_;
  std::vector<double> maxima_;
  Statistics statistics_;
};

}  // namespace pide
