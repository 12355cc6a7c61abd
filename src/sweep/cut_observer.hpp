#pragma once

#include <optional>

#include "base/totals.hpp"
#include "sweep/cut_terms.hpp"

namespace pide {

/// What an Observer leaves to the sites: inflows, the rates of point sources, the probes near an
/// edge, and there the integrals and derived fields that have gradients or fluxes.
class CutObserver {
 public:
  CutObserver(Symbols& symbols, Isa isa);

  /// Adds to the sums of the integrals, of the probes, and then of the rates.
  void measure(const FieldValues& fields, std::span<const double> parameters, Totals& totals);
  /// Overwrites those of its cells.
  void derive(const FieldValues& fields, std::span<const double> parameters,
              std::span<double> values);

 private:
  std::optional<SiteKernels> of_sums_;
  std::optional<SiteKernels> of_derived_;
  SparseRows to_terms_;
  SparseRows to_derived_;
  std::vector<double> terms_;
  std::vector<int> sums_;  ///< That each term belongs to.
};

}  // namespace pide
