#pragma once

#include <span>
#include <vector>

#include "codegen/module.hpp"
#include "kinetic/symbols.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// Runs formulas of the scheme that kinetic/folding.hpp has made functions of the fields alone.
/// Each kernel serves a box of cells, and writes some rows.
class FoldedKernels {
 public:
  /// No sweep is under way, so one of its arrays is free to stand for the rows.
  static constexpr int rows = number_of(Array::result);

  struct Layer {
    Box box;
    codegen::Kernel kernel;
  };

  /// `fields` has the cells that they read, and room for a cache line after them.  They start out
  /// interpreted.
  FoldedKernels(const formula::Graph& graph, std::span<const Layer> layers,
                const FieldValues& fields, const Coefficients& coefficients, int row_count,
                Isa isa);
  FoldedKernels(const FoldedKernels&) = delete;
  FoldedKernels& operator=(const FoldedKernels&) = delete;
  ~FoldedKernels() = default;

  /// The layers next to the sides have too few cells to repay that, and stay as they are.
  void compile(const codegen::Target& target);
  void set_parameters(std::span<const double> parameters);
  /// On those of n cells from `first` on that the layer has. It may write past them.
  void run(int layer, const Index& first, int n, Totals* totals = nullptr);
  /// Its first value belongs to that cell.
  [[nodiscard]] const double* row(int index) const { return rows_[index]; }
  [[nodiscard]] const Box& box(int layer) const { return places_[layer].box; }

 private:
  struct Place {
    Box box;
    int module;
    int kernel;
  };

  formula::Graph graph_;
  std::vector<codegen::ArrayShape> shapes_;
  std::vector<codegen::Kernel> inner_;  ///< Those that are yet to be compiled.
  RowSet rows_;
  std::array<double*, 2> starts_;  ///< Of the fields, and of the rows.
  std::array<codegen::View, array_count + 1> views_{};
  std::vector<Place> places_;
  std::vector<std::pair<codegen::Module, codegen::Module::Table>> modules_;
};

}  // namespace pide
