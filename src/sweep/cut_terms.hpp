// What passes the cut faces, the edges and the point sources. It is found before a sweep, whose
// kernel adds it to the slopes, so that every integrator has it as it has the rest.
#pragma once

#include <map>
#include <optional>

#include "sweep/merging.hpp"
#include "sweep/site_kernels.hpp"

namespace pide {

/// Some outputs of sites, each with a weight.
struct SiteShare {
  int batch;
  int site;
  int output;
  double weight;
};
using SiteShares = std::vector<SiteShare>;

/// What the sites of a problem's cuts give to a patch.
struct CutBalance {
  explicit CutBalance(Symbols& symbols);

  std::vector<Sites> batches;
  /// By cell and field: what enters those near the patch, and the slopes within it.
  std::map<std::pair<Index, int>, SiteShares> gains;
  std::map<std::pair<Index, int>, SiteShares> slopes;
  std::vector<SiteShares> budget;
  /// What each probe of an inflow sums, and then the rate of each condition of a point source.
  std::vector<SiteShares> rates;
};

class CutTerms {
 public:
  /// It serves all parameters of the same kinds.
  CutTerms(Symbols& symbols, Coefficients& coefficients, const codegen::Target& target);

  /// Sets the supply among the coefficients, and adds to the rates of the budget.
  void run(const Neighbourhood& fields, std::span<const double> parameters,
           std::span<double> budget);

 private:
  CutTerms(Symbols& symbols, const CutBalance& balance, Coefficients& coefficients,
           const codegen::Target& target);

  const Mesh& mesh_;
  Coefficients& coefficients_;
  SiteKernels kernels_;
  double* supply_;
  SparseRows to_supply_;
  SparseRows to_budget_;
  std::vector<double> budget_;
  Merging merging_;
  SparseRows to_means_;
  std::vector<double> means_;  ///< Of the slopes in each group that may merge.
};

[[nodiscard]] SparseRows::Row row_of(const SiteShares& shares, const SiteKernels& kernels);

}  // namespace pide
