// A mask draws a slanting edge as stairs, which are longer than it.
#pragma once

#include "geometry/means.hpp"

namespace pide {

class Stairs {
 public:
  Stairs(const Problem& problem, formula::Expr inside);

  /// The cosine between a facet and the edge that its stairs stand for. It is 1 if it is no step of
  /// a mask, as on a flat side or at a corner whose legs are both longer than a pixel.
  [[nodiscard]] double slant(const Position& place, const Position& normal);

 private:
  /// How a flat run of pixels ends: after so many, in a step up or down of so many.
  struct End {
    int run;
    int step;
  };

  [[nodiscard]] End end_of(const Index& pixel, Side face, Side way);
  [[nodiscard]] std::optional<bool> has(const Index& pixel);

  const Mesh& mesh_;
  Means inside_;
  std::shared_ptr<const DataArray> pixels_;  ///< The finest array in it.
};

}  // namespace pide
