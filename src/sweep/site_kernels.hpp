#pragma once

#include <span>
#include <vector>

#include "base/neighbourhood.hpp"
#include "codegen/module.hpp"
#include "kinetic/sites.hpp"
#include "sweep/sparse_rows.hpp"

namespace pide {

/// Gathers the inputs of some batches of sites into rows, and runs their formulas on those.
class SiteKernels {
 public:
  SiteKernels(const formula::Graph& graph, std::span<const Sites> batches,
              const codegen::Target& target);

  /// Each has all cells within cut_reach of the patch.
  void run(const Neighbourhood& fields, std::span<const double> parameters);
  void run(const FieldValues& fields, std::span<const double> parameters);

  [[nodiscard]] const double* values() const { return rows_.data(); }
  /// Where among those an output is.
  [[nodiscard]] int place_of(int batch, int site, int output) const {
    return place_of_row(batch, site, batches_[batch].first_output + output);
  }

 private:
  struct Batch {
    int count;
    int start;  ///< In rows_.
    int first_output;
    int rows;
  };

  [[nodiscard]] int place_of_row(int batch, int site, int row) const;
  void compute(std::span<const double> parameters);

  std::vector<Batch> batches_;
  std::vector<std::pair<Index, int>> cells_;    ///< And the field that is read in each.
  std::vector<std::pair<int, int>> addresses_;  ///< Of those in a Neighbourhood: block and offset.
  std::vector<double> read_;
  SparseRows gather_;
  AlignedArray rows_;
  std::optional<codegen::Module> module_;
  codegen::Module::Table table_;
};

}  // namespace pide
