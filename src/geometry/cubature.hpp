// Quadrature that sees all that formulas of position do within a box, however narrow it is.
// Intervals tell where they jump, and no panel of Gauss's rule spans a jump. Lines along one axis
// are cut where they meet it, and the other axes where that changes: R. Saye, SIAM J. Sci. Comput.
// 37 (2015).
#pragma once

#include <optional>
#include <vector>

#include "geometry/extent.hpp"
#include "geometry/level.hpp"
#include "problem/data_array.hpp"

namespace pide {

/// Gauss's four points, on a cell of width 1 around 0: places and weights.
inline constexpr std::array<std::pair<double, double>, 4> gauss_points{
    {{-0.4305681557970263, 0.17392742256872692},
     {-0.16999052179242813, 0.32607257743127305},
     {0.16999052179242813, 0.32607257743127305},
     {0.4305681557970263, 0.17392742256872692}}};

struct Sample {
  Position place;
  double weight;
};
using Rule = std::vector<Sample>;

/// A part of a formula that has no jump, with the range of its values.
struct Peak {
  formula::Expr term;
  double height;
};

class Cubature {
 public:
  /// The formulas are free of the fields. Panels are also narrower than the `peaks`, wherever
  /// `inside` may hold. That counts as the last formula.
  Cubature(const Problem& problem, Formulas formulas, std::span<const Peak> peaks = {},
           std::optional<formula::Expr> inside = {});

  /// Any variable but the coordinates.
  void set(int slot, const Interval& values);
  [[nodiscard]] bool has_peaks() const { return bends_.has_value(); }
  [[nodiscard]] bool has_arrays() const { return !arrays_.empty(); }
  /// Whether the formulas can jump anywhere but between the cells of an array.
  [[nodiscard]] bool has_jumps() const;
  /// Whether a cell of an array ends within a cell of the grid.
  [[nodiscard]] bool has_finer_array() const { return has_finer_array_; }

  /// Less what round-off could move across its faces. What jumps on them then lies outside.
  [[nodiscard]] Extent inset(Extent extent) const;
  [[nodiscard]] Interval values_in(const Extent& extent, int formula = 0);
  /// Whether the value in the middle may not stand for it: it has a jump, or some of a peak.
  [[nodiscard]] bool is_rough(const Extent& extent);
  /// Whether a peak may be narrower than it, or have a kink in it.
  [[nodiscard]] bool may_hide_a_peak(const Extent& extent);
  /// Whether one gentle surface cuts it at most, arrays aside.
  [[nodiscard]] bool is_simple(const Extent& extent);
  /// The ends of the stretches of a line on which nothing jumps, in order.
  [[nodiscard]] std::vector<double> breaks(const Extent& line, int axis);
  /// The weights sum to its length, area or volume.
  [[nodiscard]] Rule rule(const Extent& extent);

 private:
  /// A level on a face or an edge of a box: along the axes that are not `free` it stays at `place`.
  struct Sheet {
    int level;
    Position place;
  };
  using Sheets = std::vector<Sheet>;
  using Axes = std::array<bool, max_dimension>;
  struct Height {
    int axis;
    bool is_safe;
  };

  const Region& region_of(const Extent& extent);
  Region& region_of(const Sheet& sheet, const Extent& extent, const Axes& free);
  [[nodiscard]] Sheets sheets_in(const Extent& extent);
  [[nodiscard]] std::vector<double> planes(int axis, const Interval& range) const;
  [[nodiscard]] std::optional<int> sharpest_axis(const Extent& extent, double least);
  [[nodiscard]] std::vector<Extent> smooth_parts(const Extent& extent);
  [[nodiscard]] Height height_for(const Sheets& sheets, const Extent& extent, const Axes& free);
  void integrate(const Sheets& sheets, const Extent& extent, const Axes& free, Rule& rule);
  void integrate_along(int axis, const Sheets& sheets, const Extent& extent, Axes free, Rule& rule);

  Mesh mesh_;
  int first_slot_;
  Region region_;
  bool has_inside_;
  Position margins_{};
  Axes is_curved_{};  ///< Along the others one point serves.
  std::vector<std::shared_ptr<const DataArray>> arrays_;
  bool has_finer_array_ = false;
  std::vector<Level> levels_;
  std::optional<formula::IntervalProgram> values_;
  std::optional<formula::IntervalProgram> bends_;  ///< Of each peak along each axis, in heights.
};

}  // namespace pide
