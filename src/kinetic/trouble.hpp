// The test by which the `hybrid` schemes pay for a nonlinear flux only where they must: equation
// (25) of docs/method.md.
#pragma once

#include "kinetic/reconstruction.hpp"
#include "kinetic/symbols.hpp"

namespace pide {

/// Of the least depth to the greatest beside an edge: from first order to second.
inline constexpr Interval rough_depth_ratios{0.5, 0.7};

/// A flux by a linear stencil, and by one that can take a jump.
struct Hybrid {
  Value smooth;
  Value troubled;

  [[nodiscard]] static Hybrid of(const Value& both) { return {both, both}; }
  Hybrid operator+(const Hybrid& other) const {
    return {smooth + other.smooth, troubled + other.troubled};
  }
};

/// The mean of the two stencils of upwind5.
[[nodiscard]] Value centred(const Line& f);
/// From some cells below a face to as many above it.
[[nodiscard]] Value rise_across(const Line& u, int cells);
/// Of the six cells around a face.
[[nodiscard]] Value fifth_difference(const Line& u);
/// The sums of the sizes of their first and of their fourth differences.
[[nodiscard]] Value variation(const Line& u);
[[nodiscard]] Value fourth_differences(const Line& u);

/// How far a face is troubled. By default it is not at all.
class Trouble {
 public:
  Trouble() = default;
  /// That of a field, or of any that the fluxes couple to it. A layer is judged by its `level`.
  Trouble(Symbols& symbols, int field, int axis, const std::optional<Value>& level = {});

  /// It starts where `measure` passes `threshold`, and is whole at twice that. Where it does not
  /// pass `at_least`, the threshold is not computed.
  void include_excess(const Value& measure, const Value& threshold, const Value& at_least);

  /// It is whole where a condition holds, whatever else is said.
  void force(const Value& condition) { is_forced_ = condition; }

  /// For a field whose three-point diffusive flux may damp more than upwinding would.
  [[nodiscard]] Trouble unless_resolved(Symbols& symbols, int field, int axis,
                                        const Value& diffusive) const;

  [[nodiscard]] Value blend(const Hybrid& flux) const;
  /// For a flux that is always troubled, unless there is a test for the sake of another.
  [[nodiscard]] Value blend_if_tested(const Hybrid& flux) const;

 private:
  Value is_suspect_;
  Value share_;
  Value is_forced_;
};

/// x's place in a range, held between 0 and 1. NaN gives 0.
[[nodiscard]] inline Value ramp(const Value& x, const Interval& range) {
  return clamp(1 / range.width() * (x - range.lo), 0, 1);
}

}  // namespace pide
