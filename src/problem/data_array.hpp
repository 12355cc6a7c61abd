#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/mesh.hpp"
#include "formula/function.hpp"

namespace pide {

/// A coefficient that is constant on the cells of an array, which tile the domain evenly. It is a
/// function of the coordinates. A rank holds the part around its patch, and bounds on the rest.
class DataArray final : public formula::Function {
 public:
  /// Gives the values of some of the array's cells, x fastest.
  using Read = std::function<void(const Box& cells, std::span<double> values)>;

  /// Reads what lies within `halo` cells of the patch. Refuses a value that is not finite.
  void load(const Index& shape, const Mesh& mesh, const Box& patch, int halo, const Read& read);
  /// Their maxima over all ranks complete the bounds.
  [[nodiscard]] std::span<double> extremes() { return extremes_; }
  /// Whole numbers whose sums over all ranks tell arrays apart, however the grid is shared.
  [[nodiscard]] std::array<double, 2> checksums() const { return checksums_; }

  /// The coordinates strictly within a range at which one of its cells ends.
  [[nodiscard]] std::vector<double> planes(int axis, const Interval& range) const;
  /// A coordinate this far from such a plane is surely on its own side.
  [[nodiscard]] double margin(int axis) const {
    return 1e-9 * (mesh_.upper[axis] - mesh_.lower[axis]) / shape_[axis];
  }
  /// Its value in a region, if it has only one there and holds all of that.
  [[nodiscard]] std::optional<double> value_within(std::span<const Interval> region) const;

  /// NaN outside the part that it holds.
  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override;
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override;
  [[nodiscard]] formula::Expr derivative(formula::Graph& graph,
                                         std::span<const formula::Expr> /*arguments*/,
                                         int /*k*/) const override {
    return graph.constant(0);
  }

 private:
  [[nodiscard]] int index_at(int axis, double coordinate) const;
  [[nodiscard]] int block_of(int axis, int index) const;
  [[nodiscard]] std::vector<std::pair<int, int>> choose_runs(int axis, const Box& cells);
  void store(const Box& cells, std::span<const double> values, const Box& patch);

  Mesh mesh_;
  Index shape_{1, 1, 1};
  /// For each index of an axis, its place among those that are held, or −1.
  std::array<std::vector<int>, max_dimension> places_;
  Box held_;
  std::vector<double> values_;
  Box blocks_;
  std::vector<double> extremes_;  ///< −min and max of each block.
  std::array<double, 2> checksums_{};
};

}  // namespace pide
