#pragma once

#include <functional>
#include <span>
#include <vector>

#include "analysis/sampled_rates.hpp"
#include "base/row_kernels.hpp"
#include "control/ranks.hpp"
#include "control/side_states.hpp"
#include "geometry/volumes.hpp"
#include "problem/storage.hpp"

namespace pide {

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
  bool has_rates = false;  ///< Whether they were sampled.
};

/// Looks at the fields after a step, with a single reduction.
class StatisticsCollector {
 public:
  /// What else this rank has for that reduction.
  struct Extras {
    Request request = Request::none;
    std::span<const double> flux_rates{};  ///< The maxima of kinetic/flux_rates.hpp.
    std::span<double> sums{};              ///< Any, which are summed in place.
  };

  StatisticsCollector(const Problem& problem, const Box& patch, Reduce reduce,
                      const codegen::Target& kernel = {});

  /// Collective. `expected` are the ranges within which to sample the rates; none skips that.
  const Statistics& operator()(const double* fields, double time, const Ranges& expected,
                               const Extras& extras);

 private:
  [[nodiscard]] double stored_mass(int field, const FieldValues& values);

  const Problem& problem_;
  Box patch_;

  Storage storage_;
  Reduce reduce_;
  SampledRates sampled_;
  Coordinates coordinates_;
  Volumes volumes_;
  std::vector<SideStates> laws_;
  std::vector<const double*> rows_;
  std::vector<double> maxima_;
  std::vector<double> sums_;
  Statistics statistics_;
};

}  // namespace pide
