#pragma once

#include <cmath>
#include <optional>

#include "codegen/program.hpp"
#include "geometry/cubature.hpp"

namespace pide {

/// Of the part of an extent that is inside a shape.
struct Moments {
  double fraction = 0;  ///< On a radial grid, like the mean, it weighs by the radius.
  double mean = NAN;
  double flat_fraction = 0;  ///< This and the centroid do not.
  Position centroid{};
};

/// Means of a formula of position and time, over cells, faces and lines.
class Means {
 public:
  Means(const Problem& problem, formula::Expr formula, std::optional<formula::Expr> inside = {},
        std::span<const Peak> peaks = {});

  void set_time(double time);
  [[nodiscard]] Cubature& cubature() { return cubature_; }
  [[nodiscard]] Moments over(const Extent& extent);
  /// As its cell sees it.
  [[nodiscard]] Moments over_face(const Mesh& mesh, const Index& cell, Side face);
  /// Whether inside or not.
  [[nodiscard]] double at(const Position& place);
  /// What has no value is false.
  [[nodiscard]] bool is_true_at(const Position& place) { return std::abs(at(place)) > 0; }
  [[nodiscard]] bool is_inside(const Position& place);

 private:
  void evaluate(std::span<const Sample> samples);

  Cubature cubature_;
  codegen::Program program_;
  int first_slot_;
  int radial_power_;
  double time_ = 0;
  std::vector<double> coordinates_;
  std::vector<const double*> inputs_;
};

}  // namespace pide
