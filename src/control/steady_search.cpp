#include "control/steady_search.hpp"

#include <algorithm>
#include <cmath>

#include "control/constants.hpp"

namespace pide {
namespace {

// Steps without a gain are counted in ordinary implicit ones.
constexpr double explicit_weight = 0.05;
constexpr double leap_weight = 50;
constexpr int stalled_steps = 200;
constexpr int many_cuts = stalled_steps / 4;
constexpr int most_longest_leaps = 8;

// One field that diffuses, in a flow that does not depend on it, and that feeds on no open side.
bool may_contract(const Problem& problem) {
  const auto is_passive = [&](const Formulas& flux) {
    return flux.empty() || problem.graph.is_affine(flux[0], 0, 1);
  };
  const auto may_feed = [&](const Condition& condition) {
    return condition.kind != BoundaryKind::dirichlet && condition.kind != BoundaryKind::flux &&
           std::ranges::any_of(problem.flux,
                               [&](const Formulas& flux) { return problem.uses_position(flux); });
  };
  return problem.field_count() == 1 && problem.coupled.empty() && !problem.has_parabolic_flux() &&
         std::ranges::all_of(problem.flux, is_passive) &&
         std::ranges::none_of(problem.conditions(), may_feed);
}

}  // namespace

SteadySearch::SteadySearch(const Problem& problem, const Box& patch, double start, Reduce reduce)
    : problem_(problem),
      cells_(patch.size()),
      start_(start),
      reduce_(std::move(reduce)),
      may_contract_(may_contract(problem)) {
  for (const Condition& law : problem.conditions()) {
    if (may_contract_ && problem.uses_fields({&law.data, 1}))
      laws_.emplace_back(law.side(), BoundedSlope(problem, law.data, 0));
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

// Unless a mass must be kept, the first leap is already a step of Newton's method.
void SteadySearch::start(const Situation& situation, bool may_leap) {
  is_unique_ = may_leap && is_contraction(situation.bounds);
  if (is_unique_) leap_ = problem_.floats(0) ? diffusion_time(situation) : longest_leap(situation);
}

double SteadySearch::diffusion_time(const Situation& situation) const {
  const double across = std::pow(std::ranges::max(problem_.mesh.cells), 2);
  return 100 * across / situation.tuning.least_spectral_radius;
}

// Off a contraction, a leap must stay as near to the path as any step.
double SteadySearch::review(const Situation& situation, const Trial& trial) {
  if (!is_leaping()) return infinity;
  const bool stands = is_unique_ ? is_contraction(situation.bounds)
                                 : std::max(distance(situation, trial.before, trial.after),
                                            trial.ode_change) <= tuned::steady_path_tolerance;
  return stands ? infinity : trial.times.width() / 2;
}

void SteadySearch::note_failure(const Situation& situation, double shorter) {
  leap_ = std::min(shorter, diffusion_time(situation));
  if (!is_unique_ || shorter < 100 * situation.tuning.slow_dt) stop_leaping(situation.time, true);
}

void SteadySearch::stop_leaping(double time, bool is_unsolved) {
  leap_ = peak_rate_ = longest_leaps_ = 0;
  is_unique_ = false;
  is_unsolved_ = is_unsolved;
  leap_after_ = time + (time - start_);
}

double SteadySearch::negligible(const Situation& situation, int field) const {
  return tuned::steady_correction * situation.weights.size(field) +
         tuned::least_relative_error * situation.bounds.core[field].magnitude();
}

// The greatest, in sizes of the fields, or of round-off in them.
double SteadySearch::distance(const Situation& situation, const double* a, const double* b,
                              double dt) {
  std::vector<double> most(problem_.field_count());
  for (std::ptrdiff_t i = 0; i < cells_ * std::ssize(most); ++i)
    most[i / cells_] = std::max(most[i / cells_], std::abs(a[i] - b[i]));
  reduce_(most, {});
  double greatest = 0;
  for (int field = 0; field < std::ssize(most); ++field) {
    const double part = tuned::steady_correction * most[field] / negligible(situation, field);
    if (part > greatest && dt > 0) fastest_ = {field, most[field] / dt};
    greatest = std::max(greatest, part);
  }
  return greatest;
}

double SteadySearch::longest_leap(const Situation& situation) const {
  double longest = (!problem_.coupled.empty() ? tuned::longest_bordered_leap
                    : problem_.has_parts      ? tuned::longest_resolved_leap
                                              : tuned::longest_leap) *
                   std::min(1 / situation.tuning.least_spectral_radius, 1e10);
  for (int field = 0; const double turnover : turnovers_)
    longest = std::min(
        longest, rounded_norm(tuned::leap_turnovers * negligible(situation, field++) / turnover));
  return longest;
}

void SteadySearch::record(const Situation& situation, const Trial& trial, bool may_leap,
                          bool is_cut) {
  const double dt = trial.times.width();
  const double elapsed = situation.time - start_;
  const double change =
      std::max(distance(situation, trial.before, trial.after, dt), trial.ode_change);
  const double rate = change / dt;
  steps_without_gain_ += dt >= longest_leap(situation) / 2          ? leap_weight
                         : situation.stepping == Stepping::implicit ? 1
                                                                    : explicit_weight;
  if (rate < lowest_rate_ / 2) {
    lowest_rate_ = rate;
    steps_without_gain_ = 0;
  }
  watch_masses(trial.now.mass);
  if (is_leaping()) {
    leap_on(situation, dt, change);
  } else if (may_leap && situation.time >= leap_after_ && rate <= peak_rate_ / 2 &&
             rate * elapsed <= tuned::steady_path_tolerance) {
    leap_ = leapt_ = elapsed;
  } else {
    peak_rate_ = std::max(peak_rate_, rate);
    watch_stretch(situation, trial, change, is_cut);
  }

  if (progress_ == Progress::searching &&
      (stagnates() || std::max(elapsed, leapt_) > 1e20 * tuned::longest_leap))
    progress_ = Progress::stagnated;
}

// A front may keep its speed for some steps in each cell that it crosses.
bool SteadySearch::stagnates() const {
  return steps_without_gain_ > 2000 + 20 * std::ranges::max(problem_.mesh.cells);
}

// A mass that has gone one way, by a good part of itself but not many times over, is a gain too.
void SteadySearch::watch_masses(std::span<const double> masses) {
  if (steps_without_gain_ == 0 || masses_.empty()) {
    masses_.clear();
    for (const double mass : masses) masses_.push_back({mass, mass, 0});
  }
  for (std::size_t field = 0; auto& [first, last, path] : masses_) {
    path += std::abs(masses[field] - std::exchange(last, masses[field]));
    const double net = std::abs(last - first);
    if (stagnates() && net > 0.9 * path && net > 0.01 * std::abs(first) && net < std::abs(first)) {
      steps_without_gain_ = 0;
      return masses_.clear();
    }
    ++field;
  }
}

// A leap as long as all time so far also tells a slow approach, as 1/t, from its end.
void SteadySearch::leap_on(const Situation& situation, double dt, double change) {
  const double trusted = longest_leap(situation);
  const double longest = std::max(trusted, leapt_);
  leapt_ += dt;
  const bool is_negligible =
      change <= std::clamp(tuned::steady_correction * dt / trusted, tuned::steady_correction,
                           tuned::steady_path_tolerance);
  const bool is_longest = dt >= longest / 2;
  if (is_negligible && is_longest) progress_ = Progress::found;
  longest_leaps_ += is_longest && !is_unique_ ? 1 : 0;
  leap_ = std::min(is_negligible ? infinity : tuned::leap_growth * dt, std::max(trusted, leapt_));
  if (longest_leaps_ > most_longest_leaps && !is_negligible && change > change_ / 1.5)
    stop_leaping(situation.time, true);
  change_ = change;
}

// Whether a stretch that has ended so far from its start stands in for a leap: the fields are
// still where leaps fail, or they jitter, by going to and fro or by having their steps cut.
bool SteadySearch::is_settled(double net, bool is_long) const {
  if (is_long && is_unsolved_ && stretch_.distance < tuned::steady_correction / 10) return true;
  const bool oscillates = stretch_.path >= 10 * net && steps_without_gain_ > stalled_steps;
  return oscillates || (is_long && stretch_.cut_steps > many_cuts);
}

// A stretch lasts while the fields stay near its start, for a long time or for many steps.
void SteadySearch::watch_stretch(const Situation& situation, const Trial& trial, double change,
                                 bool is_cut) {
  const double elapsed = situation.time - start_;
  auto& [fields, start, farthest, path, steps, cut_steps] = stretch_;
  const double net = fields.empty() ? infinity : distance(situation, fields.data(), trial.after);
  farthest = std::max({farthest, net, trial.ode_change});
  path += change;
  steps += situation.stepping == Stepping::implicit ? 1 : explicit_weight;
  cut_steps += is_cut ? 1 : 0;
  if (farthest < tuned::most_jitter) {
    const bool is_long =
        elapsed - start > std::max(1e6 / situation.tuning.least_spectral_radius, start) / 10;
    if (!is_long && steps <= 2 * stalled_steps) return;
    if (is_settled(net, is_long)) {
      progress_ = Progress::found;
      jitter_ = farthest > tuned::steady_correction ? farthest : 0;
    }
    // One that is still, or whose steps are being cut, may yet grow long.
    if (!is_long && (cut_steps > many_cuts || farthest < tuned::steady_correction)) return;
  }
  stretch_ = {{trial.after, trial.after + cells_ * problem_.field_count()}, elapsed};
}

void SteadySearch::keep(const Archive& whole) {
  const Archive archive = whole["steady"];
  bool is_found = progress_ == Progress::found;
  archive("is_found", is_found);
  if (is_found) progress_ = Progress::found;
  archive("is_unique", is_unique_);
  archive("leap", leap_);
  archive("leapt", leapt_);
  archive("leap_after", leap_after_);
  archive("peak_rate", peak_rate_);
  archive("lowest_rate", lowest_rate_);
  archive("steps_without_gain", steps_without_gain_);
}

}  // namespace pide
