#pragma once

#include <array>
#include <optional>
#include <vector>

#include "base/aligned.hpp"
#include "codegen/kernel.hpp"
#include "kinetic/media.hpp"
#include "kinetic/stencils.hpp"
#include "problem/problem.hpp"

namespace pide {

/// The parts of A, S and the integrands that depend on position alone, and cost more to compute
/// than to look up.
[[nodiscard]] Formulas tabulated_terms_of(const Problem& problem);

/// What an axis has for each index.
enum class Metric {
  centre,
  width,
  measure,  ///< The axis's factor in the volume.
  inverse_width,
  inverse_distance,       ///< From the centre below.
  inverse_span,           ///< From the centre below to the one above.
  lower_area_per_volume,  ///< The area of the face below, over the volume,
  upper_area_per_volume,  ///< and that of the face above.
};

/// The same for any index on an even axis, but for the centre.
[[nodiscard]] double metric_of(const Mesh& mesh, int axis, Metric metric, int index);

/// What a face is to a field, as a number that a kernel can read.
struct Passage {
  static constexpr double closed = 0;
  static constexpr double cut = 1;     ///< A site has it.
  static constexpr double narrow = 2;  ///< It sees two cells on each side,
  static constexpr double wide = 3;    ///< or all that the scheme wants.
};

/// The cells around a patch that the limit scheme reads, with its sites.
[[nodiscard]] int limit_reach(const Problem& problem, Diffusion scheme);

/// κ along each axis.
using Conductivities = std::array<Interval, max_dimension>;
inline constexpr Conductivities unit_conductivities{{{1, 1}, {1, 1}, {1, 1}}};

/// Of κ in two cells, of which the one below is `ratio` times as wide: (10) of docs/method.md.
template <class Number>
[[nodiscard]] Number harmonic_mean(const Number& here, const Number& below, const Number& ratio) {
  return (1 + ratio) * here * (below / (ratio * here + below));
}

/// The arrays over a box of cells that no stage changes. They overhang it by a cell, and their rows
/// by a cache line.
class Coefficients {
 public:
  /// Refuses a κ that is negative or not finite. `on_faces` says where j lives. Only the
  /// model `local` has media.
  Coefficients(const Problem& problem, const Box& cells, bool on_faces, bool has_media = false);
  Coefficients(const Coefficients&) = delete;
  Coefficients& operator=(const Coefficients&) = delete;
  ~Coefficients() = default;

  /// The first components of the array are these at the centres.
  [[nodiscard]] const Formulas& tabulated_terms() const { return tabulated_terms_; }
  /// The component that has κ where j_axis lives: on faces, the harmonic mean of their cells.
  [[nodiscard]] int conductivity(int axis, int field) const {
    return static_cast<int>(tabulated_terms_.size()) + axis * fields_ + field;
  }
  /// For a cut problem, the components of the passages, and that which is 1 in its inner cells.
  [[nodiscard]] int passage(int axis, int field) const {
    return inner_ + 1 + shapes_[field] * dimension_ + axis;
  }
  [[nodiscard]] int inner() const { return inner_; }
  /// The component of Array::held that the sites fill.
  [[nodiscard]] int supply(int field) const { return first_supply_ + field; }
  void clear_supply();
  [[nodiscard]] const std::optional<Media>& media() const { return media_; }
  /// The least and the greatest κ.
  [[nodiscard]] const Conductivities& conductivity_ranges() const { return ranges_; }

  /// A component from a cell on, and a metric from an index on.
  [[nodiscard]] const double* row(int component, const Index& first) const {
    return &values_[component * box_.size() + box_.offset(first)];
  }
  [[nodiscard]] const double* metrics(int axis, Metric metric, int first) const {
    return &metrics_[axis][static_cast<int>(metric) * box_.extent(axis) + first - box_.lo[axis]];
  }

  /// Likewise of Array::held, which a problem has only if it splits or has sites.
  [[nodiscard]] double* held(int component, const Index& first) {
    return &held_[component * box_.size() + box_.offset(first)];
  }

  /// Of the array, of those whose components are the metrics of each axis, and of the held one.
  [[nodiscard]] std::array<codegen::ArrayShape, 2 + max_dimension> shapes() const;
  [[nodiscard]] std::array<codegen::View, 2 + max_dimension> views() const;

 private:
  [[nodiscard]] double& at(int component, const Index& cell) {
    return values_[component * box_.size() + box_.offset(cell)];
  }
  void tabulate_conductivity(const Problem& problem, int axis, const Box& cells, bool on_faces);
  void take_conductances(const Problem& problem, int axis, int field, const Box& cells,
                         bool on_faces);
  void tabulate_passages(const Cuts& cuts, const Box& cells);

  Box box_;
  int fields_;
  int dimension_;
  std::vector<int> shapes_;  ///< Of each field.
  int inner_ = 0;
  int first_supply_ = 0;
  Formulas tabulated_terms_;
  std::optional<Media> media_;
  Conductivities ranges_ = unit_conductivities;
  AlignedArray values_;
  AlignedArray held_;
  std::array<std::vector<double>, max_dimension> metrics_;
  std::array<double*, max_dimension + 2>
      starts_{};  ///< Of the metrics, of held_ and of the values.
};

}  // namespace pide
