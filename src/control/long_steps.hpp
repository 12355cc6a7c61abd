// What limits a step far longer than an explicit one, though no error estimate sees it.
#pragma once

#include <span>
#include <vector>

#include "analysis/bounded_formula.hpp"

namespace pide {

/// A long step would damp a mode that should grow, while that is still too small to show.
class GrowthLimit {
 public:
  /// A search for a steady state cares only that a perturbation is not lost, and not when it shows.
  explicit GrowthLimit(bool seeks_steady_state) : is_steady_(seeks_steady_state) {}

  /// Takes note of the greatest growth rate from this time on.
  void follow(double growth, double time);
  [[nodiscard]] double longest_step(double growth, double time) const;

  [[nodiscard]] std::vector<double> pack() const { return {rate_, since_}; }
  void unpack(std::span<const double> packed);

 private:
  bool is_steady_;
  double rate_ = 0;
  double since_ = 0;  ///< It has been about that great from then on.
};

/// A sink that -bounds must stop runs on until the step ends. The cells around it feel that.
class BoundedSinks {
 public:
  explicit BoundedSinks(const Problem& problem);

  /// The most by which such sinks have drawn a field past its bounds, over the size of the field.
  [[nodiscard]] double overshoot(const Ranges& ranges, std::span<const double> sizes,
                                 const Interval& times);

 private:
  struct Supply {
    int field;
    std::optional<Side> side;  ///< Of an inflow; none for the source.
    BoundedFormula rate;
  };

  const Problem& problem_;
  std::vector<Supply> supplies_;
};

}  // namespace pide
