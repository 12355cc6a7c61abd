#include "control/steady_search.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "control/tuning.hpp"

namespace pide {
namespace {

// A step has changed nothing if no cell moved by more than these parts of its field.
constexpr double of_size = 1e-9;
constexpr double of_magnitude = 1e-13;

// Times the spectral radius. A mode too slow to show in such a step is lost in round-off.
constexpr double long_step = 1e6;
constexpr double end_of_time = 1e50;

// What a step counts for, against an ordinary implicit one.
constexpr double explicit_weight = 0.05;
constexpr double longest_weight = 50;

// A limiter at a standing shock, or a source that jumps, may never come to rest.
constexpr int stalled_steps = 200;
constexpr double most_jitter = 1e-3;

// One field that diffuses, in a flow that does not depend on it, and that feeds on no open side.
bool may_contract(const Problem& problem) {
  const auto is_passive = [&](const Formulas& flux) {
    return flux.empty() || problem.graph.is_affine(flux[0], 0, 1);
  };
  const auto may_feed = [&](Side side) {
    return !problem.has_boundary(side, BoundaryKind::dirichlet) &&
           !problem.has_boundary(side, BoundaryKind::flux) &&
           std::ranges::any_of(problem.flux,
                               [&](const Formulas& flux) { return problem.uses_position(flux); });
  };
  return problem.field_count() == 1 && !problem.has_parabolic_flux() &&
         std::ranges::all_of(problem.flux, is_passive) &&
         std::ranges::none_of(problem.sides(), may_feed);
}

}  // namespace

SteadySearch::SteadySearch(const Problem& problem, const Box& patch, Reduce reduce)
    : problem_(problem),
      cells_(patch.size()),
      reduce_(std::move(reduce)),
      may_contract_(may_contract(problem)) {
  for (const Side side : problem.sides()) {
    const formula::Expr law = problem.boundaries[side.number()][0].data;
    if (may_contract_ && problem.uses_fields({&law, 1}))
      laws_.emplace_back(side, BoundedSlope(problem, law, 0));
  }
}

bool SteadySearch::is_contraction(const StateBounds& bounds) {
  const Rates& rates = bounds.attained_rates;
  return may_contract_ && rates.min_diffusivity() > 0 && rates.growth <= 0 &&
         std::ranges::all_of(laws_, [&](auto& law) {
           const Region region = region_of(problem_, bounds.core, {0, 0}, law.first);
           return law.second.over(region).attained.hi <= 0;
         });
}

// For each field its change in the step, its distance from the reference state, and its magnitude.
void SteadySearch::measure(const AcceptedStep& step) {
  if (reference_state_.empty()) set_reference_state(step.before, step.elapsed - step.dt);
  maxima_.clear();
  for (int field = 0; field < problem_.field_count(); ++field) {
    std::array<double, 3> most{};
    for (std::ptrdiff_t i = field * cells_; i < (field + 1) * cells_; ++i) {
      most = {std::max(most[0], std::abs(step.after[i] - step.before[i])),
              std::max(most[1], std::abs(step.after[i] - reference_state_[i])),
              std::max(most[2], std::abs(step.after[i]))};
    }
    maxima_.insert(maxima_.end(), most.begin(), most.end());
  }
  reduce_(maxima_, {});
}

void SteadySearch::set_reference_state(const double* fields, double elapsed) {
  reference_state_.assign(fields, fields + cells_ * problem_.field_count());
  since_reference_ = {.start = elapsed};
}

void SteadySearch::record(const AcceptedStep& step) {
  measure(step);
  double largest = 0;  // 1 for a change that is just negligible.
  for (int field = 0; field < problem_.field_count(); ++field) {
    const double* most = &maxima_[3 * field];
    const double negligible = of_size * step.sizes[field] + of_magnitude * most[2];
    if (most[0] / negligible > largest) fastest_ = {field, most[0] / step.dt};
    largest = std::max(largest, most[0] / negligible);
    since_reference_.distance = std::max(since_reference_.distance, of_size * most[1] / negligible);
  }

  const double fastest = std::min(1 / step.spectral_radius, end_of_time / long_step);
  const double longest = max_implicit_stiffness * fastest / 10;
  since_reference_.cut_steps += step.is_cut ? 1 : 0;
  since_reference_.path += of_size * largest;
  steps_without_gain_ +=
      step.dt >= longest ? longest_weight : (step.is_implicit ? 1 : explicit_weight);
  if (largest / step.dt < lowest_rate_ / 2) {
    lowest_rate_ = largest / step.dt;
    steps_without_gain_ = 0;
  }

  // A front may keep its speed for some steps in each cell that it crosses.
  const int max_stagnant_steps = 2000 + 20 * std::ranges::max(problem_.mesh.cells);
  const auto [start, distance, path, cut_steps] = since_reference_;
  const bool is_long = step.dt >= std::min(step.elapsed / 10, longest);
  // A stretch of short steps stands in for a long one.
  const bool is_over = step.elapsed - start > std::max(long_step * fastest, start) / 10;
  const bool is_still = distance < of_size / 10;
  const bool oscillates = path > 10 * distance && steps_without_gain_ > stalled_steps;
  const bool jitters = distance < most_jitter && (oscillates || cut_steps > stalled_steps / 4);
  if (largest <= 1 && is_long && step.dt >= long_step * fastest) {
    progress_ = Progress::found;
  } else if (!is_long && is_over && (is_still || jitters)) {
    progress_ = Progress::found;
    jitter_ = is_still ? 0 : distance;
  } else if ((steps_without_gain_ > max_stagnant_steps && !is_still) ||
             step.elapsed > 100 * end_of_time) {
    progress_ = Progress::stagnated;
  } else if (is_long || is_over || distance > most_jitter) {
    set_reference_state(step.after, step.elapsed);
  }
}

std::vector<double> SteadySearch::pack() const {
  return {progress_ == Progress::found ? 1.0 : 0.0, lowest_rate_, steps_without_gain_};
}

void SteadySearch::unpack(std::span<const double> packed) {
  progress_ = packed[0] == 1 ? Progress::found : Progress::searching;
  lowest_rate_ = packed[1];
  steps_without_gain_ = packed[2];
}

}  // namespace pide
