#pragma once

#include <string>
#include <vector>

#include "base/archive.hpp"
#include "control/statistics.hpp"

namespace pide {

/// Finds the Dirichlet values that have no effect: nothing diffuses across their side and no wave
/// ever enters by it, so the field there is something else.
class IgnoredValues {
 public:
  IgnoredValues(const Problem& problem, const Box& patch, Reduce reduce);

  /// Takes note of this rank's sides after a step.
  void look_at(const double* fields, double time, bool has_local_speeds);
  /// Collective. What all ranks have seen, which a later job may go on from.
  void keep(const Archive& archive);
  /// Collective, at the end of the run. Constant speeds also mistake a value across a sonic point.
  [[nodiscard]] std::vector<std::string> warnings(std::span<const double> scales,
                                                  bool has_local_speeds) const;

 private:
  [[nodiscard]] std::vector<double> record() const;

  struct Condition {
    Side side;
    int field;
    /// Of the cells at the side and the next ones: the inward speed, the mismatch, and the gap
    /// across a sonic point.
    codegen::Program program;
  };

  const Problem& problem_;
  Box patch_;
  Coordinates coordinates_;
  Reduce reduce_;
  std::vector<Condition> conditions_;
  std::vector<double> greatest_;  ///< Of the outputs of each.
  std::vector<const double*> inputs_;
};

}  // namespace pide
