#pragma once

#include <vector>

#include "control/step_limit.hpp"

namespace pide {

/// Tells a run that will not end from one in a fast transient: its steps do not grow, and its
/// fields get nowhere.
class Crawl {
 public:
  /// For so many values of the fields on this patch.
  Crawl(std::ptrdiff_t size, const Interval& span, Reduce reduce)
      : size_(size), span_(span), reduce_(std::move(reduce)) {}

  /// Collective. Takes note of each attempt.
  [[nodiscard]] bool is_seen(const Situation& situation, const Method& method, const Trial& trial,
                             bool has_failed);
  void reset() { window_ = {}, suspect_.clear(); }

 private:
  struct Window {
    double start = 0;
    int attempts = 0;
    int failures = 0;
  };

  [[nodiscard]] double headway(const double* fields, const ErrorWeights& weights) const;

  std::ptrdiff_t size_;
  Interval span_;
  Reduce reduce_;
  Window window_;
  std::vector<double> suspect_;  ///< The fields when the pace was first too slow,
  double suspect_gain_ = 0;      ///< the time that a window gained then,
  int slow_windows_ = 0;         ///< and the windows since.
};

}  // namespace pide
