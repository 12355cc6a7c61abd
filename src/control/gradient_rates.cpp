#include "control/gradient_rates.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/eigenvalues.hpp"
#include "formula/derivative.hpp"
#include "formula/value.hpp"

namespace pide {
namespace {

enum FaceMetric { place, per_volume, inverse_distance };

// The part of the greatest diffusivity below 0 that an overshoot may account for.
constexpr double harmless_backward = 0.05;

formula::Expr slope_of(formula::Graph& graph, const Formulas& term, int row, int slot) {
  return term.empty() ? graph.constant(0) : formula::derivative(graph, term[row], slot);
}

// Of a single field, over all directions in the plane of two axes, which may be the same.
formula::Expr least_diffusivity(Problem& problem, int a, int b) {
  using formula::Value;
  formula::Graph& graph = problem.graph;
  const auto entry = [&](int row, int column) {
    Value d(graph,
            slope_of(graph, problem.parabolic_flux[row], 0, problem.gradient_slot(0, column)));
    if (row == column) d += Value(graph, slope_of(graph, problem.diffusion, 0, 0));
    if (row == a || !problem.has_conductivity()) return d;
    return d * Value(graph, problem.conductivity[row][0]) /
           Value(graph, problem.conductivity[a][0]);
  };
  if (a == b || !problem.has_cross_derivatives()) return entry(a, a).in(graph);
  const Value split = entry(a, a) - entry(b, b);
  const Value cross = entry(a, b) + entry(b, a);
  return (0.5 * (entry(a, a) + entry(b, b) - sqrt(split * split + cross * cross))).in(graph);
}

}  // namespace

GradientRates::GradientRates(const Problem& problem, const Box& patch,
                             const Coefficients& coefficients, Exchange exchange)
    : problem_(problem),
      patch_(patch),
      coefficients_(coefficients),
      fields_(problem, patch, std::move(exchange)),
      coordinates_(problem.mesh, patch),
      states_(problem.field_count()),
      gradients_(problem.field_count() * max_dimension),
      matrix_(static_cast<std::size_t>(problem.field_count()) * problem.field_count()),
      work_(2 * matrix_.size()) {
  Problem differentiated = problem;
  const Mesh& mesh = problem.mesh;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    for (int face = patch.lo[axis]; face <= patch.hi[axis]; ++face) {
      metrics_[axis][place].push_back(mesh.face(axis, face));
      metrics_[axis][per_volume].push_back(
          std::max(metric_of(mesh, axis, Metric::lower_area_per_volume, face),
                   metric_of(mesh, axis, Metric::upper_area_per_volume, face - 1)));
      metrics_[axis][inverse_distance].push_back(
          metric_of(mesh, axis, Metric::inverse_distance, face));
    }
    metrics_[axis][place].resize(patch.extent(axis) + 1 + line_doubles);
    if (problem.parabolic_flux[axis].empty()) continue;
    add_faces(differentiated, axis);
    if (problem.uses_fields(problem.parabolic_flux[axis])) shares_ = {0, 0.5, 1};
  }
}

// A loop through the fields may pass through G and then through B or S, so these count between
// different fields. With one field, the last outputs tell whether the diffusion runs backward.
void GradientRates::add_faces(Problem& problem, int axis) {
  using Kind = Slope::Kind;
  formula::Graph& graph = problem.graph;
  const Formulas& flux = problem.parabolic_flux[axis];
  std::vector<Slope> slopes;
  Formulas outputs;
  const auto add = [&](const Formulas& term, int slot, Slope slope) {
    const formula::Expr value = slope_of(graph, term, slope.row, slot);
    if (problem.is_elliptic(slope.row) || graph.constant_value(value) == 0.0) return;
    slopes.push_back(slope);
    outputs.push_back(value);
  };
  for (int row = 0; row < problem.field_count(); ++row) {
    for (int column = 0; column < problem.field_count(); ++column) {
      for (int along = 0; along < problem.mesh.dimension; ++along)
        add(flux, problem.gradient_slot(column, along),
            {along == axis ? Kind::diffusion : Kind::cross_diffusion, row, column, along});
      add(flux, column, {Kind::drift, row, column});
      if (row == column) continue;
      add(problem.diffusion, column, {Kind::diffusion, row, column});
      if (faces_.empty()) add(problem.source, column, {Kind::source, row, column});
    }
  }
  for (int along = 0; along < problem.mesh.dimension && problem.field_count() == 1; ++along)
    outputs.push_back(least_diffusivity(problem, axis, along));
  faces_.push_back({axis, std::move(slopes), {problem, outputs}});
}

void GradientRates::gather(int axis, const Index& first, int n, double share) {
  const FieldValues values = fields_.values();
  const Index before = moved(first, axis, -1);
  const double* per_length = &metrics_[axis][inverse_distance][first[axis] - patch_.lo[axis]];
  const int stride = axis == 0 ? 1 : 0;
  for (int field = 0; field < problem_.field_count(); ++field) {
    const double* below = values.row(field, before);
    const double* above = values.row(field, first);
    for (int i = 0; i < n; ++i) {
      // The path from a ghost starts on the side, halfway.
      const int face = first[axis] + i * stride;
      const double own =
          problem_.mesh.periodic[axis]
              ? share
              : std::clamp(share, face == 0 ? 0.5 : 0, face == problem_.mesh.cells[axis] ? 0.5 : 1);
      states_[field][i] = below[i] + own * (above[i] - below[i]);
    }
    for (int along = 0; along < problem_.mesh.dimension && share == shares_.front(); ++along) {
      double* slope = gradients_[field * max_dimension + along];
      if (along == axis) {
        for (int i = 0; i < n; ++i) slope[i] = (above[i] - below[i]) * per_length[i * stride];
        continue;
      }
      fields_.slopes(field, along, first, n, slope);
      fields_.slopes(field, along, before, n, other_slope_[0]);
      for (int i = 0; i < n; ++i) slope[i] = 0.5 * (slope[i] + other_slope_[0][i]);
    }
  }
}

// The greatest rate that an output gives in a row of faces. One that is not finite is passed over.
double GradientRates::most(const Faces& faces, int output, const Index& first, int n) const {
  using Kind = Slope::Kind;
  static constexpr double one = 1;
  const auto& [kind, row, column, along] = faces.slopes[output];
  const int axis = faces.axis;
  const std::ptrdiff_t place = first[axis] - patch_.lo[axis];
  const auto row_if = [](bool applies, const double* values, int stride) {
    return applies ? std::pair{values, stride} : std::pair{&one, 0};
  };
  const bool is_flux = kind != Kind::source;
  const auto [weights, weight_stride] =
      row_if(is_flux, &metrics_[axis][per_volume][place], axis == 0 ? 1 : 0);
  const auto [lengths, length_stride] =
      row_if(kind == Kind::diffusion, &metrics_[axis][inverse_distance][place], axis == 0 ? 1 : 0);
  const bool conducts = is_flux && problem_.has_conductivity();
  const auto [kappa, kappa_stride] = row_if(
      conducts,
      conducts ? coefficients_.row(coefficients_.conductivity(axis, row), first) : nullptr, 1);
  double found = 0;
  for (int i = 0; i < n; ++i) {
    const double rate = std::abs(faces.evaluator[output][i]) * weights[i * weight_stride] *
                        lengths[i * length_stride] * kappa[i * kappa_stride];
    found = rate > found && rate < infinity ? rate : found;
  }
  // The peaks of the symbols.
  if (kind == Kind::cross_diffusion) return found / problem_.mesh.spacing(along);
  return kind == Kind::diffusion ? 4 * found : found;
}

void GradientRates::sample(const double* fields, double time, std::vector<double>& maxima) {
  fields_.update(fields, time);
  Interval diffusivity{0, 0};
  const int lasts = problem_.field_count() == 1 ? problem_.mesh.dimension : 0;
  for (Faces& faces : faces_) {
    const int axis = faces.axis;
    const int count = static_cast<int>(faces.slopes.size());
    maxima.resize(maxima.size() + count);
    const std::span rates = std::span(maxima).last(count);
    patch_.along(axis, patch_.lo[axis], patch_.hi[axis] + 1)
        .for_each_run(max_row, [&](const Index& first, int n) {
          const double* coordinate = &metrics_[axis][place][first[axis] - patch_.lo[axis]];
          Place where = coordinates_.centres(first, time);
          if (axis == 0) where.x = coordinate;
          if (axis > 0) (axis == 1 ? where.y : where.z) = *coordinate;
          for (const double share : shares_) {
            gather(axis, first, n, share);
            faces.evaluator.run(states_.rows(), where, n, gradients_.rows());
            for (int output = 0; output < count; ++output)
              rates[output] = std::max(rates[output], most(faces, output, first, n));
            for (int last = 0; last < lasts && share == 0.5; ++last) {
              for (int i = 0; i < n; ++i) diffusivity.include(faces.evaluator[count + last][i]);
            }
          }
        });
  }
  append_range(maxima, diffusivity);
}

void GradientRates::conclude(std::span<const double> maxima, Rates& rates) {
  const int fields = problem_.field_count();
  std::ranges::fill(matrix_, 0);
  const std::span drifts = std::span(work_).first(fields);
  std::ranges::fill(drifts, 0);
  auto rate = maxima.begin();
  for (const Faces& faces : faces_) {
    for (const auto& [kind, row, column, along] : faces.slopes) {
      // A limiter may double the speed at which a cell empties.
      const bool is_own_drift = kind == Slope::Kind::drift && row == column;
      (is_own_drift ? drifts[row] : matrix_[row * fields + column]) +=
          (kind == Slope::Kind::drift ? 2 : 1) * *rate++;
    }
  }
  rates.drift = std::ranges::max(drifts);
  rates.parabolic = fields == 1 ? matrix_.front() : spectral_radius(matrix_, fields, work_);
  if (rate[0] > harmless_backward * rate[1])
    rates.diffusivity.lo = std::min(rates.diffusivity.lo, -rate[0]);
}

}  // namespace pide
