// The layer between a contact and the values behind it, through which its conditions act: (29) of
// docs/method.md. It is the half cell of a side, facing any way.
#pragma once

#include <optional>
#include <vector>

#include "problem/point.hpp"

namespace pide {

struct EdgeLayer {
  using Vector = std::array<Value, max_dimension>;

  struct Field {
    std::optional<Condition> condition{};  ///< None if it has no boundary there.
    double sense = 1;                      ///< Of its own outward normal.
    bool has_depth = false;

    Value behind{};  ///< At its depth, or else on the place.
    Value per_depth{};
    Value trace{};      ///< What the flow brings to the place from within.
    Vector gradient{};  ///< With a depth, only along the edge.
    Vector conductivity{};
  };

  /// All its values, in one order.
  [[nodiscard]] std::vector<Value*> values();
  /// `place`, with the fields there.
  [[nodiscard]] Point state(const Problem& problem, const Point& place) const;
  /// What B and G bring in, for each unit of area.
  [[nodiscard]] Value conducted(const Problem& problem, const Point& state, int field) const;
  /// What its law brings in.
  [[nodiscard]] Value given_flux(const Problem& problem, const Point& state, int field) const;
  /// Some values of the fields, with `factor` times the normal part of the momenta taken off.
  [[nodiscard]] std::vector<Value> turned(const Problem& problem, std::vector<Value> values,
                                          double factor) const;
  [[nodiscard]] bool is(int field, BoundaryKind kind) const {
    return fields[field].condition && fields[field].condition->kind == kind;
  }

  std::vector<Field> fields;
  Vector normal;
  bool is_well = false;
  Value rim = 1;    ///< The area over which a well's rate is spread.
  Value slant = 1;  ///< As that of a Contact.

 private:
  [[nodiscard]] Value slope_across(const Point& state, int field) const;
  [[nodiscard]] Value parabolic_flux(const Problem& problem, const Point& state, int field) const;
  [[nodiscard]] Value residual(const Problem& problem, const Point& state, int field) const;
};

}  // namespace pide
