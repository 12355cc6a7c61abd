// The fields on one side of the domain, to second order, from its conditions and the cells inside.
#pragma once

#include <array>
#include <vector>

#include "problem/evaluator.hpp"
#include "problem/point.hpp"

namespace pide {

/// The cells that a side looks at, counted inward.
inline constexpr int boundary_depth = 3;
using Inside = std::array<Value, boundary_depth>;

/// To m cells inward of the first, along a line whose slope a front cannot steepen.
[[nodiscard]] Value extrapolate(const Inside& u, double m);

/// What a side's conditions are applied to.
struct HalfCell {
  Side side;
  std::vector<Inside> inside;  ///< By field.
  /// On the side. Its gradients, if it has any, are those along it.
  Point place;

  /// A distance into the domain.
  [[nodiscard]] Point inward(const Problem& problem, double distance) const;
  /// A rounding error inside, so that a coefficient that jumps on the side has its inner value.
  [[nodiscard]] Point just_inside(const Problem& problem) const;
  [[nodiscard]] Point cell(const Problem& problem, int m) const;

  /// κ on the side, unless that is far from the edge cell's, which is all that the step knows of.
  [[nodiscard]] Value conductivity(const Problem& problem, int field) const;
  /// G across the side, once `place` has the fields there.
  [[nodiscard]] Value parabolic_flux(const Problem& problem, int field,
                                     bool is_first_order = false) const;
};

/// Under `flux:` a field that diffuses has the value at which the half cell's own flux equals the
/// law. That takes an iteration, so where it is not needed the field is extrapolated.
enum class Balanced { none, where_laws_ask, all };

/// Whether that is so of a field.
[[nodiscard]] bool is_balanced(const Problem& problem, Side side, int field, Balanced which);

/// `half.place`, with the fields on the side.
[[nodiscard]] Point state_on_side(const Problem& problem, const HalfCell& half, Balanced which);

/// The same for rows of numbers.
class BoundaryState {
 public:
  BoundaryState(const Problem& problem, Side side);

  /// Finds the state on n faces. cell(field, m) is the row of values m cells in from the edge cell.
  template <class Cells>
  void update(const Cells& cell, const Place& place, int n) {
    inputs_ = {place.x, &place.y, &place.z, &place.time};
    for (int field = 0; field < std::ssize(values_); ++field) {
      for (int m = 0; m < boundary_depth; ++m) inputs_.push_back(cell(field, m));
    }
    program_.run(inputs_, n);
    for (int field = 0; field < std::ssize(values_); ++field)
      values_[field] = program_.output(field);
  }

  [[nodiscard]] FieldRows values() const { return values_; }

 private:
  codegen::Program program_;
  std::vector<const double*> inputs_;
  std::vector<const double*> values_;
};

}  // namespace pide
