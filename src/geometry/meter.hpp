#pragma once

#include "geometry/means.hpp"

namespace pide {

/// Tells what belongs to an inflow, if it has one.
class Meter {
 public:
  Meter(const Problem& problem, const std::optional<Inflow>& inflow) : inflow_(inflow) {
    if (inflow && inflow->where) where_.emplace(problem, *inflow->where);
  }

  [[nodiscard]] bool counts(int field, std::optional<int> boundary, const Position& place) {
    return inflow_ && boundary == inflow_->boundary && field == inflow_->field &&
           (!where_ || where_->is_true_at(place));
  }

 private:
  std::optional<Inflow> inflow_;
  std::optional<Means> where_;
};

}  // namespace pide
