#include "app/solve/kinetic_operator.hpp"

#include <algorithm>

namespace pide {
namespace {

// One step looks only along the axes.
GhostLayer layer_of(int width) { return {.width = width, .corners = width >= 2 * stencil_reach}; }

}  // namespace

// Deep ghosts save messages and passes over memory, but their cells are computed twice. That pays
// unless they are a large part of the patch, as in 3D they always are of a tile.
GhostLayer ghost_layer(const Settings& settings, const Partition& partition) {
  if (settings.method.is_limit()) return layer_of(limit_reach(settings.method.diffusion));
  constexpr int deepest = 4;
  const int possible = partition.thinnest / stencil_reach;
  const int best =
      settings.description.mesh.dimension == 3 ? 1 : std::clamp(possible / 2, 1, deepest);
  return layer_of(stencil_reach * std::min(settings.burst_depth.value_or(best), possible));
}

KineticOperator::KineticOperator(const Problem& problem, const Grid& grid, const Settings& settings,
                                 Profile& profile)
    : problem_(problem),
      grid_(grid),
      profile_(profile),
      depth_(grid.ghosts().width / stencil_reach),
      sweep_(problem, grid.patch(), grid.ghosts().width, settings.method.diffusion, settings.isa) {}

Halo::Traffic KineticOperator::traffic() const {
  Halo::Traffic total;
  for (const auto& [width, halo] : halos_) {
    total.messages += halo.traffic().messages;
    total.bytes += halo.traffic().bytes;
  }
  return total;
}

void KineticOperator::set(const Discretisation& discretisation, double epsilon) {
  if (discretisation == discretisation_ && epsilon == epsilon_) return;
  discretisation_ = discretisation;
  epsilon_ = epsilon;
  single_.updates.clear();
  several_.updates.clear();
  if (epsilon == 0) limit_ = plan_limit(problem_, discretisation, sweep_.strides());
}

void KineticOperator::evaluate(double time, const double* state, double* slope) {
  if (epsilon_ == 0) return run(limit_, time, state, nullptr, slope);
  wanted_.assign(1, euler_update(epsilon_, epsilon_));
  follow(single_, time, state, nullptr, slope);
}

void KineticOperator::burst(double time, int steps, double dt, const double* state, double* damped,
                            double* slope) {
  wanted_.assign(steps, euler_update(dt, epsilon_));
  follow(several_, time, state, damped, slope);
}

void KineticOperator::imex_step(double time, double dt, const double* state, double* next) {
  const std::array updates = imex_updates(dt, epsilon_);
  wanted_.assign(updates.begin(), updates.end());
  follow(several_, time, state, next, nullptr);
}

// Takes the updates in wanted_, with the plans of `course` if it has the same.
void KineticOperator::follow(Course& course, double time, const double* state, double* next,
                             double* slope) {
  if (course.updates != wanted_) {
    course = {.updates = wanted_, .plans = {}};
    for (std::span<const Update> rest = wanted_; !rest.empty();) {
      const std::size_t count = std::min<std::size_t>(depth_, rest.size());
      course.plans.push_back(
          plan_updates(problem_, discretisation_, sweep_.strides(), rest.first(count)));
      rest = rest.subspan(count);
    }
  }

  // States in between alternate between a spare array and an output, which is free until the end.
  if (course.plans.size() > 1)
    between_.resize(grid_.patch().size() * course.plans.front().components());
  for (std::size_t left = course.plans.size(); const Plan& plan : course.plans) {
    if (--left == 0) return run(plan, time, state, next, slope);
    double* output = slope != nullptr ? slope : next;
    double* between = left % 2 == 1 ? between_.data() : output;
    run(plan, time, state, between, nullptr);
    state = between;
    time += plan.duration;
  }
}

void KineticOperator::run(const Plan& plan, double time, const double* state, double* next,
                          double* slope) {
  const Neighbourhood& input = [&]() -> const Neighbourhood& {
    const Profile::Timer timer(profile_, Activity::exchange);
    const auto [halo, is_new] =
        halos_.try_emplace(plan.halo(), grid_, layer_of(plan.halo()), plan.components());
    return halo->second.exchange(state);
  }();
  const Profile::Timer timer(profile_, Activity::kernel);
  sweep_.run(plan, input, time, next, slope);
}

}  // namespace pide
