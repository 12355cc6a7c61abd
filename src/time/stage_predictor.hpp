#pragma once

#include <petscvec.h>

#include <array>

namespace pide {

/// The first guess for an implicit Runge-Kutta stage: the parabola through the three before it.
class StagePredictor {
 public:
  /// Begins a step. The Vecs must keep their values until it ends.
  void start(double time, Vec state);
  void add(double time, Vec stage);
  /// Leaves `guess` alone if only the start is known.
  void predict(double time, Vec guess) const;

 private:
  static constexpr int depth = 3;

  std::array<double, depth> times_{};  ///< The latest first.
  std::array<Vec, depth> stages_{};
  int count_ = 0;
};

}  // namespace pide
