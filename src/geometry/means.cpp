#include "geometry/means.hpp"

#include <algorithm>
#include <cmath>

namespace pide {
namespace {

using codegen::padded_row;

codegen::Program program_for(const Problem& problem, formula::Expr formula,
                             std::optional<formula::Expr> inside) {
  formula::Graph graph = problem.graph;
  std::vector<bool> uniform(problem.time_slot() + 1);
  uniform.back() = true;
  const Formulas outputs{formula, inside ? *inside : graph.constant(1)};
  return {graph, outputs, uniform};
}

}  // namespace

Means::Means(const Problem& problem, formula::Expr formula, std::optional<formula::Expr> inside,
             std::span<const Peak> peaks)
    : cubature_(problem, {formula}, peaks, inside),
      program_(program_for(problem, formula, inside)),
      first_slot_(problem.position_slot(0)),
      radial_power_(static_cast<int>(problem.mesh.geometry)),
      coordinates_(std::size_t{max_dimension} * padded_row),
      inputs_(problem.time_slot() + 1) {}

void Means::set_time(double time) {
  time_ = time;
  cubature_.set(first_slot_ + max_dimension, {time, time});
}

void Means::evaluate(std::span<const Sample> samples) {
  for (int axis = 0; axis < max_dimension; ++axis) {
    double* row = &coordinates_[std::size_t{padded_row} * axis];
    inputs_[first_slot_ + axis] = row;
    for (const Sample& sample : samples) *row++ = sample.place[axis];
  }
  inputs_.back() = &time_;
  program_.run(inputs_, static_cast<int>(samples.size()));
}

double Means::at(const Position& place) {
  evaluate(std::array{Sample{place, 1}});
  return *program_.output(0);
}

bool Means::is_inside(const Position& place) {
  static_cast<void>(at(place));
  return std::abs(*program_.output(1)) > 0;
}

Moments Means::over_face(const Mesh& mesh, const Index& cell, Side face) {
  const Extent within = cubature_.inset(extent_of(mesh, box_of(cell)));
  const double end = face.upper ? within[face.axis].hi : within[face.axis].lo;
  return over(along(within, face.axis, {end, end}));
}

// The mean is held among the values, which round-off would leave.
Moments Means::over(const Extent& extent) {
  const Rule rule = cubature_.rule(extent);
  const Position middle = middle_of(extent);
  Moments sums{.mean = 0};
  double whole = 0;
  double flat_whole = 0;
  Interval values;
  for (std::span rest(rule); !rest.empty();) {
    const std::span samples = rest.first(std::min<std::size_t>(rest.size(), formula::max_row));
    rest = rest.subspan(samples.size());
    evaluate(samples);
    for (int i = -1; const auto& [place, flat] : samples) {
      double weight = flat;
      for (int power = 0; power < radial_power_ && extent[0].width() > 0; ++power)
        weight *= place[0];
      whole += weight;
      flat_whole += flat;
      if (!(std::abs(program_.output(1)[++i]) > 0)) continue;
      sums.fraction += weight;
      sums.flat_fraction += flat;
      sums.mean += weight * program_.output(0)[i];
      sums.centroid = plus(sums.centroid, flat, plus(place, -1, middle));
      values.include(program_.output(0)[i]);
    }
  }
  if (sums.fraction == 0) return {.centroid = middle};
  const double mean = sums.mean / sums.fraction;
  return {.fraction = sums.fraction / whole,
          .mean = values.empty() ? mean : std::clamp(mean, values.lo, values.hi),
          .flat_fraction = sums.flat_fraction / flat_whole,
          .centroid = plus(middle, 1 / sums.flat_fraction, sums.centroid)};
}

}  // namespace pide
