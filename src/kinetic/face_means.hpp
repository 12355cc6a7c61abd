// Means of a formula of position over the faces of a grid.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "geometry/means.hpp"
#include "problem/evaluator.hpp"

namespace pide {

/// The distance from a face at which a formula has the value of one side.
[[nodiscard]] double off_face(const Mesh& mesh, int axis);

/// Whether a formula of position has no jump, kink or steep flank along an axis.
[[nodiscard]] bool is_resolved(Problem& problem, formula::Expr formula, int axis);

/// The mean of a formula over the face at a position and a time, if a jump or a kink crosses that
/// face, and else NaN. There is none if no face across the axis can have one.
[[nodiscard]] std::optional<formula::Expr> mean_on_broken_faces(Problem& problem,
                                                                formula::Expr formula, int axis);

/// For the faces across one axis. If the formula varies in one direction within them, they are
/// subdivided where it is rough, and if in two, where they are broken.
class FaceMeans {
 public:
  FaceMeans(Problem problem, formula::Expr formula, int axis);

  /// On the faces below some cells: a little to one side, or for a `side` of 0 on them.
  [[nodiscard]] std::vector<double> over(const Box& faces, int side);

 private:
  using Rule = std::vector<std::pair<double, double>>;
  using Rules = std::array<Rule, max_dimension>;

  [[nodiscard]] std::vector<double> by(const Rules& rules, const Box& faces, int side);
  void take_broken(const Box& faces, int side, std::span<double> means);
  [[nodiscard]] double subdivided(const Index& face, int side);
  [[nodiscard]] double coordinate(int along, int index, double place, int side) const;
  [[nodiscard]] double area(double x) const;

  Mesh mesh_;
  int axis_;
  Evaluator values_;
  Rules rules_;
  std::optional<int> rough_axis_;
  std::optional<Evaluator> broken_;
  double tolerance_ = 0;
  std::vector<double> x_ = std::vector<double>(codegen::padded_row);
};

}  // namespace pide
