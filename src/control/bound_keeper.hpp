#pragma once

#include "control/error_weights.hpp"
#include "control/overpacking.hpp"
#include "control/plausibility.hpp"
#include "control/redistribution.hpp"

namespace pide {

/// Enforces the given and the proved bounds after a step, and warns where that changes the answer.
class BoundKeeper {
 public:
  /// `proved` are the invariants of the equation, whether they are enforced or not.
  BoundKeeper(const Problem& problem, const Box& patch, const Ranges& data, Ranges proved,
              const Reduce& reduce, const Exchange& exchange, Warn warn)
      : problem_(problem),
        cells_(patch.size()),
        proved_(std::move(proved)),
        reduce_(reduce),
        redistribute_(problem, patch, data, reduce, exchange),
        warn_(std::move(warn)) {
    for (const Packing& packing : problem.packings) {
      if (packing.is_kept) overpackings_.emplace_back(problem, packing, patch, reduce);
    }
    if (problem.bed && std::ranges::count(problem.depths, problem.bed->field) == 0) {
      floors_.resize(cells_);
      tabulate(problem, {problem.bed->offset}, patch, 0, floors_);
    }
  }

  /// Collective. Returns whether it has changed the fields. Bounds that nobody asked for must not
  /// hide a step that `may_be_unstable`. In a state that `is_shown`, nothing waits.
  [[nodiscard]] bool operator()(double* fields, const double* before, const Statistics& now,
                                const Interval& step, std::span<const double> scales,
                                bool may_be_unstable, bool is_shown);
  void keep(const Archive& archive) { archive("bounds_surplus", redistribute_.surplus); }

 private:
  [[nodiscard]] bool may_wait(const double* fields, int field, const Interval& bounds) const;
  void stop_dry_cells(double* fields, int depth, double least) const;
  [[nodiscard]] bool stop_at_floors(double* fields, const double* before, double least) const;

  const Problem& problem_;
  std::ptrdiff_t cells_;
  Ranges proved_;
  Reduce reduce_;
  Redistribution redistribute_;
  std::vector<Overpacking> overpackings_;
  Warn warn_;
  std::vector<double> floors_;  ///< Where the field of a bed is dry, if no bound keeps it there.
};

}  // namespace pide
