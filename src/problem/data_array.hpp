#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "formula/function.hpp"
#include "problem/held_tiles.hpp"

namespace pide {

/// A coefficient that is constant on the tiles of an array, and linear in time between its slices.
/// A rank holds the part around its patch, of the slices that were last used, and bounds on all.
class DataArray final : public formula::Function, public std::enable_shared_from_this<DataArray> {
 public:
  /// Gives the values of some tiles of a slice, x fastest, with NaN for those that are missing.
  using Read = std::function<void(int slice, const Box& tiles, std::span<double> values)>;
  /// A missing value.
  struct Gap {
    Index tile;
    int slice;
  };

  /// The times of its slices ascend. There are none if it does not change.
  explicit DataArray(std::vector<double> times = {}) : times_(std::move(times)) {}

  /// Its value at the position and time in these variables.
  [[nodiscard]] formula::Expr at(formula::Graph& graph, std::vector<formula::Expr> position,
                                 formula::Expr time) const;

  /// The array that is 0 where this one is missing, and else 1. It needs loading too, and is null
  /// unless has_values() has asked for it.
  [[nodiscard]] const std::shared_ptr<DataArray>& presence() const { return presence_; }
  /// Whether all arrays in a formula have their values.
  [[nodiscard]] static formula::Expr has_values(formula::Graph& graph, formula::Expr formula);

  /// Reads what lies within `halo` cells of the patch, in every slice. Refuses an infinity.
  void load(ArrayAxes axes, const Mesh& mesh, const Box& patch, int halo, Read read);
  /// To be replaced by their maxima over all ranks, before complete().
  [[nodiscard]] std::span<double> extremes() { return extremes_; }
  /// Fills the gaps, whose values must not matter.
  void complete();
  /// Whole numbers whose sums over all ranks tell first slices apart, however the grid is shared.
  [[nodiscard]] std::array<double, 2> checksums() const { return checksums_; }

  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  [[nodiscard]] const ArrayAxis& along(int axis) const { return axes_[axis]; }
  /// The gaps that this rank holds, in the order of their tiles.
  [[nodiscard]] std::vector<Gap> gaps() const;

  /// The coordinates strictly within a range at which one of its tiles ends.
  [[nodiscard]] std::vector<double> planes(int axis, const Interval& range) const;
  [[nodiscard]] double margin(int axis) const { return axes_[axis].margin(); }
  /// Its value for some arguments, if it has only one there and holds all of that.
  [[nodiscard]] std::optional<double> value_within(std::span<const Interval> arguments) const;

  /// NaN outside the part that it holds, or if a slice can no longer be read.
  void operator()(std::span<const double* const> arguments,
                  std::span<double> result) const override;
  [[nodiscard]] formula::Enclosure enclose(std::span<const Interval> arguments) const override;
  [[nodiscard]] formula::Expr derivative(formula::Graph& graph,
                                         std::span<const formula::Expr> arguments,
                                         int k) const override;

 private:
  class Rate;
  struct Slice {
    int index = -1;
    std::vector<double> values;
  };
  /// A time, as so much of the way from a slice to the next.
  struct Between {
    int slice = 0;
    double weight = 0;
  };

  [[nodiscard]] int slice_count() const { return std::max(static_cast<int>(times_.size()), 1); }
  [[nodiscard]] Between between(double time) const;
  [[nodiscard]] std::ptrdiff_t place_at(std::span<const double* const> arguments,
                                        std::size_t i) const;
  [[nodiscard]] double value(std::ptrdiff_t place, const Between& time) const;
  [[nodiscard]] const std::vector<double>& values_of(int slice) const;
  void survey(int slice, const Box& patch);
  [[nodiscard]] int block_of(int axis, int tile) const;
  [[nodiscard]] Box blocks_within(std::span<const Interval> region) const;
  [[nodiscard]] Interval range_in(const Box& blocks, int slice) const;

  std::vector<double> times_;
  mutable std::shared_ptr<DataArray> presence_;
  Mesh mesh_;
  ArrayAxes axes_;
  HeldTiles held_;
  Read read_;
  mutable std::array<Slice, 4> slices_;  ///< Each has the place of its index, modulo their number.
  std::vector<int> first_gaps_;  ///< For each place, the first slice that lacks it; or empty.
  Box blocks_;
  std::vector<double> extremes_;  ///< −min, max, and 1 for a gap, of each block in each slice.
  Interval range_;
  std::array<double, 2> checksums_{};
};

}  // namespace pide
