// What is finer than a cell keeps its integral. Where a formula jumps or peaks within a cell, that
// cell has its mean. The others keep their point values, and with them the scheme's order.
#pragma once

#include <functional>
#include <unordered_map>

#include "geometry/means.hpp"

namespace pide {

/// Those of a box; at a side, those whose face on it is rough.
[[nodiscard]] std::vector<Index> rough_cells(const Mesh& mesh, Cubature& cubature, const Box& cells,
                                             std::optional<Side> side = {});
/// Whether there may be any. Every rank finds the same.
[[nodiscard]] bool may_be_rough(const Mesh& mesh, Cubature& cubature, const Box& cells,
                                std::optional<Side> side = {});

/// A formula of the coordinates, and perhaps of time, with other values in some cells.
class CellMeans final : public formula::Function {
 public:
  /// Calls take(cell, value) for those among some cells, at a time.
  using Take = std::function<void(const Index& cell, double value)>;
  using Finder = std::function<void(const Box& cells, double time, const Take& take)>;

  /// At a side the cells stand for their faces on it.
  CellMeans(const Problem& problem, formula::Expr plain, std::optional<Side> side, Finder finder);

  /// It stands for `plain` in the problem's graph.
  [[nodiscard]] static formula::Expr call(Problem& problem, formula::Expr plain,
                                          std::optional<Side> side, Finder finder);

  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override;
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override;
  /// It is constant within a cell.
  [[nodiscard]] formula::Expr derivative(formula::Graph& graph,
                                         std::span<const formula::Expr> /*arguments*/,
                                         int /*k*/) const override {
    return graph.constant(0);
  }

 private:
  [[nodiscard]] const std::vector<double>& chunk_of(const Index& first, double time) const;

  Mesh mesh_;
  int first_slot_;
  std::optional<Side> side_;
  bool has_arrays_;
  Finder finder_;
  mutable codegen::Program plain_;
  mutable formula::IntervalProgram bounds_;
  mutable std::vector<const double*> inputs_;
  Globals globals_;
  mutable double time_ = 0;
  mutable std::vector<double> values_;  ///< Of those globals.
  /// Of some cells of a row, by the first. They have NaN for the plain value, or are empty.
  mutable std::unordered_map<std::ptrdiff_t, std::vector<double>> chunks_;
};

/// A formula of position and time, with its means over the part of a cell or face that is `inside`.
/// It is the same formula if it is rough nowhere.
[[nodiscard]] formula::Expr mean_of(Problem& problem, formula::Expr formula, const Interval& times,
                                    std::optional<formula::Expr> inside,
                                    std::optional<Side> side = {});

}  // namespace pide
