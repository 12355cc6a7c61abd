#include "control/source_error.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "control/constants.hpp"
#include "formula/derivative.hpp"
#include "problem/point.hpp"

namespace pide {

EmbeddedPair EmbeddedPair::of_order(int order) {
  constexpr std::array<EmbeddedPair, 4> embeddings{{{0, 1. / 2, 2, 1. / 2},
                                                    {1, 1. / 2, 3, 1. / 4},
                                                    {1, 1. / 6, 3, 1. / 12},
                                                    {3, 1. / 6, 4, 1. / 72}}};
  return embeddings.at(order - 1);
}

double EmbeddedPair::default_tolerance() const { return std::pow(10, -1.5 * order); }

SourceError::SourceError(const Problem& problem, const Box& patch, EmbeddedPair embedding,
                         Reduce reduce)
    : patch_(patch),
      cells_(problem.mesh.cell_count()),
      embedding_(embedding),
      reduce_(std::move(reduce)),
      coordinates_(problem.mesh, patch),
      inputs_(problem.time_slot() + 1 + problem.field_count()),
      sums_(problem.field_count()) {
  // The variables are those of a formula, with y for the fields, and then Y.
  formula::Graph graph = problem.graph;
  Point middle = Point::of_variables(graph, problem.field_count());
  std::vector<Value> differences;
  for (int slot = problem.time_slot(); Value & u : middle.fields) {
    differences.push_back(Value(graph, graph.variable(++slot)) - u);
    u += 0.5 * differences.back();
  }
  Formulas outputs;
  for (const formula::Expr source : problem.source) {
    Value change;
    for (int field = 0; field < problem.field_count(); ++field)
      change += middle(formula::derivative(graph, source, field)) * differences[field];
    outputs.push_back(abs(change).in(graph));
  }
  program_ = codegen::Program(graph, outputs, problem.uniform_slots());
}

double SourceError::safe_step(const Situation& situation) const {
  const Rates& rates = situation.bounds.rates;
  const double tolerance = rounded_norm(situation.weights.tolerance(situation.stepping));
  return std::pow(tolerance / embedding_.constant, 1.0 / embedding_.order) /
         (rates.reaction * rates.max_inverse_capacity());
}

std::optional<int> SourceError::stage_to_keep(const Situation& situation, double dt) const {
  if (situation.is_adaptive || dt <= safe_step(situation)) return {};
  return embedding_.stage;
}

double SourceError::review(const Situation& situation, const Trial& trial) {
  if (trial.kept_stage == nullptr) return infinity;
  const double growth =
      tuned::step_safety * std::pow(error(trial, situation.weights), -1.0 / embedding_.order);
  return std::max(
      trial.times.width() * std::clamp(growth, tuned::most_shrinking, tuned::most_growth),
      safe_step(situation));
}

double SourceError::error(const Trial& trial, const ErrorWeights& weights) {
  const Interval& step = trial.times;
  const std::size_t fields = sums_.size();
  std::ranges::fill(sums_, 0);
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    const Place place = coordinates_.centres(first, step.middle());
    FieldValues{trial.after, patch_}.point(std::span(inputs_).first(fields), first);
    std::ranges::copy(std::array{place.x, &place.y, &place.z, &place.time}, &inputs_[fields]);
    FieldValues{trial.kept_stage, patch_}.point(std::span(inputs_).last(fields), first);
    program_.run(inputs_, n);
    for (int field = 0; field < std::ssize(sums_); ++field) {
      const double* change = program_.output(field);
      const double* u = inputs_[field];
      const double floor = weights.allowed(field);
      const double share = weights.per_value();
      double sum = 0;
      for (int i = 0; i < n; ++i) {
        const double ratio = change[i] / (floor + share * std::abs(u[i]));
        sum += ratio > 0 ? ratio : 0;  // NaN, where a formula has no slope, says nothing.
      }
      sums_[field] += sum;
    }
  });
  reduce_({}, sums_);
  return rounded_norm(embedding_.weight * step.width() * std::ranges::max(sums_) / cells_);
}

}  // namespace pide
