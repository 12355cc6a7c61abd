#include "solver/kinetic_operator.hpp"

#include <algorithm>
#include <utility>

#include "kinetic/flux_rates.hpp"

namespace pide {

namespace {

// One step looks only along the axes, but for cross derivatives and sites.
bool reads_corners(const Problem& problem) {
  return problem.has_cross_derivatives() || problem.has_sites();
}

}  // namespace

// Deep ghosts save messages and passes over memory, but their cells are computed twice. That pays
// unless they are a large part of the patch, as in 3D they soon are of a tile.
GhostLayer ghost_layer(const SolverSettings& settings, const Problem& problem,
                       const Partition& partition) {
  const auto layer_of = [&](int width) {
    return GhostLayer{.width = width,
                      .corners = width >= 2 * stencil_reach || reads_corners(problem)};
  };
  if (settings.method.is_limit()) return layer_of(limit_reach(problem, settings.method.diffusion));
  if (problem.has_storage()) return layer_of(stencil_reach);
  const int possible = partition.thinnest / stencil_reach;
  const int best =
      problem.mesh.dimension == 3 ? std::clamp(possible / 4, 1, 2) : std::clamp(possible / 2, 1, 4);
  return layer_of(stencil_reach * std::min(settings.burst_depth.value_or(best), possible));
}

KineticOperator::KineticOperator(const Problem& problem, const Grid& grid,
                                 const SolverSettings& settings, Profile& profile)
    : problem_(problem.extended()),
      grid_(grid),
      profile_(profile),
      fields_(problem.field_count()),
      depth_(grid.ghosts().width / stencil_reach),
      sweep_(problem_, grid.patch(), grid.ghosts().width, settings.method.diffusion,
             settings.kernel, settings.method.model == ModelKind::local),
      reads_corners_(reads_corners(problem)),
      flux_rates_(flux_rate_count(problem), 0),
      gains_(problem.budget_size()) {
  if (problem.has_own_storage()) storage_.emplace(problem, grid.patch());
}

Halo::Traffic KineticOperator::traffic() const {
  Halo::Traffic total;
  for (const auto& [shape, halo] : halos_) total = total + halo.traffic();
  return total;
}

void KineticOperator::set(const Discretisation& discretisation, double epsilon) {
  epsilon_ = epsilon;
  if (discretisation == sweep_.discretisation()) return;
  const Advection advection = sweep_.discretisation().advection;
  sweep_.set(discretisation);
  parameters_.set(discretisation);
  const auto before = std::exchange(kinds_, parameters_.kinds());
  if (before == kinds_ && discretisation.advection == advection) return;
  wavefronts_.clear();
  limit_schemes_.clear();
}

void KineticOperator::evaluate(double time, const double* state, const Outputs& outputs) {
  if (epsilon_ == 0) {
    const std::span stored(state, static_cast<std::size_t>(fields_ * grid_.patch().size()));
    return run(limit_scheme(terms_), {}, storage_ ? storage_->recovered(stored) : state, time,
               outputs);
  }
  updates_.assign(1, euler_update(epsilon_, epsilon_));
  take_updates(time, state, outputs);
}

void KineticOperator::burst(double time, int steps, double dt, const double* state,
                            const Outputs& outputs) {
  updates_.assign(steps, euler_update(dt, epsilon_));
  take_updates(time, state, outputs);
}

void KineticOperator::imex_step(double time, double dt, const double* state, double* next) {
  const std::array updates = imex_updates(dt, epsilon_);
  updates_.assign(updates.begin(), updates.end());
  take_updates(time, state, {.next = next});
}

void KineticOperator::run(Wavefront& wavefront, std::span<const Update> updates,
                          const double* state, double time, Outputs outputs) {
  const Neighbourhood& input = exchange(
      state, updates.size(), fields_ * (updates.empty() ? 1 : discretisation().model.parts()));
  const Profile::Timer timer(profile_, Activity::kernel);
  budgets_.assign(gains_.size() * std::max<std::size_t>(updates.size(), 1), 0);
  outputs.budgets = budgets_;
  sweep_.run(wavefront, updates, input, time, outputs);
  for (auto rate = budgets_.begin(); const Update& update : updates) {
    for (double& gain : gains_) gain += update.dt * *rate++;
  }
}

void KineticOperator::evaluate_fields(double time, const double* fields, double* slope,
                                      Terms terms) {
  run(limit_scheme(terms), {}, fields, time, {.slope = slope});
}

Wavefront& KineticOperator::limit_scheme(Terms terms) {
  Wavefront*& wavefront = limit_schemes_[terms];
  if (wavefront != nullptr) return *wavefront;
  const Profile::Timer timer(profile_, Activity::compile);
  return *(wavefront = &sweep_.wavefront_for({}, terms));
}

void KineticOperator::hold(double time, const double* fields, bool continues) {
  if (!held_) {
    const Profile::Timer timer(profile_, Activity::compile);
    Symbols symbols(problem_, coefficients(), discretisation(), parameters_);
    held_.emplace(symbols, grid_.patch(), sweep_.coefficients());
  }
  Parameters parameters = parameters_;
  parameters.set_times(time, time);
  held_->take(with_ghosts(fields), parameters.values(), continues ? time - time_held_ : infinity);
  sweep_.set_time_of_solve(time_held_ = time);
}

std::span<const double> KineticOperator::flux_rates(double time, const double* state, int dof) {
  if (!problem_.has_parabolic_flux()) return {};
  flux_rates_.clear();
  sweep_.find_flux_rates(exchange(state, dof > fields_ ? 1 : 0, dof), time, flux_rates_);
  return flux_rates_.packed_maxima();
}

// States in between alternate between two spare arrays.
void KineticOperator::take_updates(double time, const double* state, const Outputs& outputs) {
  find_wavefronts();
  std::ranges::fill(gains_, 0);
  if (storage_) return take_updates_of_storage(time, state, outputs);
  std::span<const Update> rest = updates_;
  for (std::size_t left = wavefronts_.size(); Wavefront * wavefront : wavefronts_) {
    const std::span<const Update> updates = rest.first(std::min(depth_, rest.size()));
    if (--left == 0) return run(*wavefront, updates, state, time, outputs);
    double* between = &between_[left % 2 == 1 ? 0 : between_.size() / 2];
    run(*wavefront, updates, state, time, {.next = between});
    state = between;
    for (const Update& update : updates) time += update.dt;
    rest = rest.subspan(updates.size());
  }
}

// Each step needs u, which only an iteration finds. So it has a sweep of its own, and
// M' = M + dt k.
void KineticOperator::take_updates_of_storage(double time, const double* state,
                                              const Outputs& outputs) {
  const std::size_t dof = fields_ * discretisation().model.parts();
  const std::size_t size = dof * grid_.patch().size();
  between_.assign(state, state + size);
  next_.resize(size);
  slope_.resize(size);
  for (std::size_t step = 0; const Update& update : updates_) {
    run(*wavefronts_[step++], {&update, 1}, storage_->recovered(between_), time,
        {.next = next_.data(), .slope = slope_.data()});
    for (std::size_t cell = 0; cell < size; cell += dof) {
      for (std::size_t i = cell; i < cell + fields_; ++i)
        next_[i] = between_[i] + update.dt * slope_[i];
    }
    between_.swap(next_);
    time += update.dt;
  }
  if (outputs.next != nullptr) std::ranges::copy(between_, outputs.next);
  if (outputs.slope != nullptr) std::ranges::copy(slope_, outputs.slope);
}

void KineticOperator::find_wavefronts() {
  if (!wavefronts_.empty() && taken_ == updates_) return;
  const Profile::Timer timer(profile_, Activity::compile);
  taken_ = updates_;
  wavefronts_.clear();
  for (std::span<const Update> rest = updates_; wavefronts_.empty() || !rest.empty();) {
    const std::size_t count = std::min(depth_, rest.size());
    wavefronts_.push_back(&sweep_.wavefront_for(rest.first(count)));
    rest = rest.subspan(count);
  }
  between_.resize(std::min<std::size_t>(wavefronts_.size() - 1, 2) * grid_.patch().size() *
                  fields_ * discretisation().model.parts());
}

const Neighbourhood& KineticOperator::exchange(const double* state, std::size_t steps, int dof) {
  std::optional<Profile::Timer> timer;  // On one rank it would take longer than what it times.
  if (grid_.patch().size() < problem_.mesh.cell_count())
    timer.emplace(profile_, Activity::exchange);
  const int width = steps == 0 ? grid_.ghosts().width : static_cast<int>(steps) * stencil_reach;

  const GhostLayer layer{.width = width, .corners = steps > 1 || reads_corners_};
  return halos_.try_emplace({width, dof}, grid_, layer, dof).first->second.exchange(state);
}

}  // namespace pide
