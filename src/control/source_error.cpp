#include "control/source_error.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/seven_stages.hpp"
#include "control/constants.hpp"
#include "formula/derivative.hpp"
#include "problem/point.hpp"

namespace pide {

namespace {

// The variables are those of a formula, with y for the fields; then Y, and the errors allowed.
codegen::RowReduction ratios_of(const Problem& problem, const codegen::Target& kernel) {
  const int fields = problem.field_count();
  formula::Graph graph = problem.graph;
  const auto extra = [&](int k) {
    return Value(graph, graph.variable(problem.time_slot() + 1 + k));
  };
  const Point end = Point::of_variables(graph, fields);
  Point middle = end;
  for (int field = 0; field < fields; ++field)
    middle.fields[field] = 0.5 * (end.fields[field] + extra(field));
  Formulas ratios;
  for (int row = 0; row < fields; ++row) {
    Value change;
    for (int field = 0; field < fields; ++field)
      change += middle(formula::derivative(graph, problem.source[row], field)) *
                (extra(field) - end.fields[field]);
    const Value allowed = extra(fields + row) + extra(2 * fields) * abs(end.fields[row]);
    // NaN, where a formula has no slope, says nothing.
    ratios.push_back(greater(abs(change) / allowed, 0).in(graph));
  }
  std::vector<bool> is_uniform = problem.uniform_slots();
  is_uniform.resize(problem.time_slot() + 1 + fields, false);
  is_uniform.resize(is_uniform.size() + fields + 1, true);
  return {graph, {}, ratios, is_uniform, kernel};
}

}  // namespace

EmbeddedPair EmbeddedPair::of_order(int order) {
  constexpr std::array<EmbeddedPair, 4> embeddings{{{0, 1. / 2, 2, 1. / 2},
                                                    {1, 1. / 2, 3, 1. / 4},
                                                    {1, 1. / 6, 3, 1. / 12},
                                                    {3, 1. / 6, 4, 1. / 72}}};
  return embeddings.at(order - 1);
}

double EmbeddedPair::default_tolerance() const { return std::pow(10, -1.5 * order); }

SourceError::SourceError(const Problem& problem, const Box& patch, EmbeddedPair embedding,
                         Reduce reduce, const codegen::Target& kernel)
    : patch_(patch),
      cells_(problem.mesh.cell_count()),
      embedding_(embedding),
      is_autonomous_(problem.data_in_time().empty()),
      reduce_(std::move(reduce)),
      coordinates_(problem.mesh, patch),
      ratios_(ratios_of(problem, kernel)),
      allowed_(problem.field_count() + 1),
      inputs_(problem.time_slot() + 1 + problem.field_count()),
      sums_(0, problem.field_count()) {
  for (const double& allowed : allowed_) inputs_.push_back(&allowed);
}

double SourceError::safe_step(const Situation& situation) const {
  const Rates& rates = situation.bounds.rates;
  const double tolerance = rounded_norm(situation.weights.tolerance(situation.stepping));
  return std::pow(tolerance / embedding_.constant, 1.0 / embedding_.order) /
         (rates.pace_of_source() * rates.max_inverse_capacity());
}

// Seven stages are held to the estimate of four, which leaves them the more accurate.
std::optional<int> SourceError::stage_to_keep(const Situation& situation, const Step& step) {
  const double dt = step.dt;
  if (situation.is_adaptive || (skips_ > 0 && dt <= trusted_dt_) || dt <= safe_step(situation))
    return {};
  weight_ = step.has_seven_stages ? embedding_.constant / seven_stages::embedded_error
                                  : embedding_.weight;
  return step.has_seven_stages ? seven_stages::count - 1 : embedding_.stage;
}

double SourceError::review(const Situation& situation, const Trial& trial) {
  skips_ = std::max(skips_ - 1, 0);
  if (trial.kept_stage == nullptr) return infinity;
  const double growth =
      tuned::step_safety / rounded_root(error(trial, situation.weights), embedding_.order);
  skips_ = is_autonomous_ && growth >= tuned::most_growth ? tuned::unestimated_steps : 0;
  trusted_dt_ = tuned::rate_slack * trial.times.width();
  const double allowed =
      trial.times.width() * std::clamp(growth, tuned::most_shrinking, tuned::most_growth);
  return std::max(allowed, safe_step(situation));
}

void SourceError::keep(const Archive& archive) {
  archive["source_error"]("skips", skips_);
  archive["source_error"]("trusted_dt", trusted_dt_);
}

double SourceError::error(const Trial& trial, const ErrorWeights& weights) {
  const int fields = static_cast<int>(allowed_.size()) - 1;
  for (int field = 0; field < fields; ++field) allowed_[field] = weights.allowed(field);
  allowed_.back() = weights.per_value();
  sums_.clear();
  patch_.for_each_run(max_row, [&](const Index& first, int n) {
    const Place place = coordinates_.centres(first, trial.times.middle());
    FieldValues{trial.after, patch_}.point(std::span(inputs_).first(fields), first);
    auto* next =
        std::ranges::copy(std::array{place.x, &place.y, &place.z, &place.time}, &inputs_[fields])
            .out;
    FieldValues{trial.kept_stage, patch_}.point(std::span(next, fields), first);
    ratios_.run(inputs_, n, sums_);
  });
  reduce_(sums_.packed_maxima(), sums_.packed_sums());
  double worst = 0;
  for (int field = 0; field < fields; ++field) worst = std::max(worst, sums_.sum(field));
  return weight_ * trial.times.width() * worst / cells_;
}

}  // namespace pide
