#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/rates.hpp"
#include "control/padded_fields.hpp"
#include "kinetic/coefficients.hpp"

namespace pide {

/// The rates of the parabolic flux G. They depend on the gradients, which the state bounds do not
/// hold, so they are taken on the faces as they are. How fast each field acts on each other makes a
/// matrix whose spectral radius bounds them, in whatever units the fields are.
class GradientRates {
 public:
  GradientRates(const Problem& problem, const Box& patch, const Coefficients& coefficients,
                Exchange exchange);

  /// Collective. Appends numbers whose maxima over all ranks conclude() takes.
  void sample(const double* fields, double time, std::vector<double>& maxima);
  void conclude(std::span<const double> maxima, Rates& rates);

 private:
  /// One derivative, and what it counts for.
  struct Slope {
    enum class Kind { diffusion, cross_diffusion, drift, source };

    Kind kind;
    int row;
    int column;
    int along = 0;  ///< The axis of a cross derivative.
  };
  struct Faces {
    int axis;
    std::vector<Slope> slopes;
    Evaluator evaluator;
  };

  void add_faces(Problem& problem, int axis);
  void gather(int axis, const Index& first, int n, double share);
  [[nodiscard]] double most(const Faces& faces, int output, const Index& first, int n) const;

  const Problem& problem_;
  Box patch_;
  const Coefficients& coefficients_;
  PaddedFields fields_;
  std::vector<Faces> faces_;
  /// The part of the way from the cell below to that above at which states are tried.
  std::vector<double> shares_{0.5};
  /// For each face of an axis: its place, 1/h for a flux through it, and 1/h for a gradient.
  std::array<std::array<std::vector<double>, 3>, max_dimension> metrics_;
  Coordinates coordinates_;
  RowSet states_;
  RowSet gradients_;
  RowSet other_slope_{1};
  std::vector<double> matrix_;
  std::vector<double> work_;
};

}  // namespace pide
