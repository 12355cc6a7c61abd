#pragma once

#include <string>
#include <vector>

#include "grid/layout.hpp"
#include "grid/petsc.hpp"
#include "problem/problem.hpp"

namespace pide {

/// Of the arrays that tell a frame's shape: one for all, and with several shapes one for each
/// field.
[[nodiscard]] std::vector<std::string> names_of_fractions(const Problem& problem);

/// The fields as a frame has them: NaN outside their shapes.
class ShownFields {
 public:
  /// Collective. Without a shape it is `state` itself.
  ShownFields(const Problem& problem, const Layout& layout, Vec state);

  [[nodiscard]] Vec fields() const { return blanked_ != nullptr ? Vec{blanked_} : state_; }
  [[nodiscard]] Vec fractions() const { return fractions_; }

 private:
  Vec state_;
  OwnedVec blanked_;
  OwnedVec fractions_;
};

}  // namespace pide
