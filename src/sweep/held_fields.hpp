#pragma once

#include <optional>
#include <span>
#include <vector>

#include "sweep/folded_kernels.hpp"
#include "sweep/padded_fields.hpp"

namespace pide {

/// Fills Array::held: see kinetic/held_flux.hpp.
class HeldFields {
 public:
  /// It serves all parameters of the same kinds.
  HeldFields(Symbols& symbols, const Box& patch, Coefficients& coefficients);

  /// A state whose elliptic fields are solved for. It is `elapsed` after the one before; with an
  /// infinite time, all stays as it is now.
  void take(const Neighbourhood& state, std::span<const double> parameters, double elapsed);

 private:
  const Problem& problem_;
  Box patch_;
  Coefficients& coefficients_;
  PaddedFields fields_;
  std::vector<int> axes_;  ///< Of each layer.
  std::optional<FoldedKernels> kernels_;
};

}  // namespace pide
