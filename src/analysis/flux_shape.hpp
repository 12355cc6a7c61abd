// The sonic points and inflection points of a scalar flux, which decide its waves.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "analysis/bounded_formula.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// The maxima and minima of a function of u, in order.
struct Extrema {
  struct Point {
    double u;
    double value;
    bool operator==(const Point&) const = default;
  };

  bool rises_first = true;
  std::vector<Point> points{};

  bool operator==(const Extrema&) const = default;
};

/// The states in which the characteristics of a jump diverge, between two inflection points.
struct RarefactionIntervals {
  Interval hull{};
  double least_width = infinity;

  void include(const Interval& stretch) {
    hull.include(stretch);
    least_width = std::min(least_width, stretch.width());
  }
  bool operator==(const RarefactionIntervals&) const = default;
};

/// States among which the F' of A' = g F' has a maximum or a minimum, and its values at those.
struct SpeedExtreme {
  Interval states;
  Interval slopes;
  bool operator==(const SpeedExtreme&) const = default;
};

/// Of one field's flux along one axis, over a range of that field.
struct FluxShape {
  Extrema sonic{};         ///< Of the F in A = g F(u).
  Interval inflections{};  ///< From the first to the last; empty if it is convex or concave.
  Interval kinks{};        ///< Likewise.
  RarefactionIntervals falling{};  ///< For a jump that falls along the axis.
  RarefactionIntervals rising{};
  /// Each costs a few operations on a troubled face, so beyond these neighbours are merged.
  static constexpr int most_extremes = 4;
  std::vector<SpeedExtreme> extremes{};
  bool has_moving_extremes = false;  ///< Whether A' has no such form, and is not monotone.

  bool operator==(const FluxShape&) const = default;
};

/// By field, and by axis.
using FluxShapes = std::vector<std::array<FluxShape, max_dimension>>;

class FluxAnalysis {
 public:
  /// Sonic points are found only if the model `splits` the fluxes at them; then a flux that cannot
  /// be split is refused.
  FluxAnalysis(const Problem& problem, const Interval& span, bool splits);
  FluxAnalysis(const FluxAnalysis&) = delete;
  FluxAnalysis& operator=(const FluxAnalysis&) = delete;
  ~FluxAnalysis() = default;

  /// Those of a coupled system are left empty.
  [[nodiscard]] FluxShapes over(const Ranges& ranges);

 private:
  /// A function of u alone.
  class Curve {
   public:
    Curve(Problem& problem, formula::Expr value, int field);
    /// Sets the range for the next two.
    void restrict_to(const Region& region);
    [[nodiscard]] Extrema extrema();
    /// The hull of the states at which it jumps, or nearly.
    [[nodiscard]] Interval jumps();

   private:
    /// Until the next call.
    [[nodiscard]] const double* at(std::span<const double> states);
    [[nodiscard]] double at(double u) { return *at({&u, 1}); }
    [[nodiscard]] Extrema search(const Interval& range);

    int field_;
    Evaluator value_;
    formula::IntervalProgram slope_;  ///< And then the jumps.
    std::vector<const double*> rows_;
    Region region_;
    Interval range_;
    Interval admissible_;
    std::map<std::pair<double, double>, Extrema> found_;  ///< By the range that was searched.
  };
  template <class Part>
  struct OfFlux {
    int field;
    int axis;
    Part part;
  };
  struct Slope : OfFlux<Curve> {
    bool has_factor;  ///< Which may be of either sign.
    bool is_of_flux;  ///< Whether it is A' itself, and not A'/M'.
  };
  struct Curvature : OfFlux<BoundedSlope> {
    std::map<std::pair<double, double>, bool>
        changes_sign{};  ///< On the ranges that were searched.
  };

  [[nodiscard]] bool may_inflect(Curvature& curvature, Region region) const;
  static void add_inflections(Slope& slope, FluxShape& shape);

  Problem problem_;
  Interval span_;
  std::vector<OfFlux<Curve>> shapes_;
  std::vector<Slope> slopes_;
  std::vector<OfFlux<Curve>> speeds_;  ///< Where storage makes them differ from the slopes.
  std::vector<Curvature> curvatures_;  ///< Where the slope does not separate.
};

}  // namespace pide
