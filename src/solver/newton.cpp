#include "solver/newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "control/constants.hpp"
#include "grid/collective.hpp"

namespace pide {
namespace {

// Of the error that M may have: what a field that has settled on it may still be off by.
constexpr double unsettled_share = 1e-6;
constexpr double least_secant = 1e-5;  // M' is about 1 where it is not flat.

std::vector<int> fields_of(const Problem& problem, Terms terms) {
  std::vector<int> all(problem.field_count());
  std::iota(all.begin(), all.end(), 0);
  return terms == Terms::elliptic ? problem.elliptic_fields() : all;
}

}  // namespace

Newton::Newton(System& system, Terms terms)
    : system_(system),
      unknowns_(system.unknowns),
      terms_(terms),
      fields_(fields_of(system.problem, terms)),
      elliptic_(system.problem.elliptic_fields()),
      has_users_options_(terms != Terms::source && system.settings.has_snes_options),
      matrix_(system, terms, fields_),
      balance_(system),
      border_(system, terms) {
  if (!matrix_.is_band()) create_snes();
}

void Newton::begin_step(bool renews) {
  const bool keeps = !renews && !has_failed_ && age_ >= 0 && age_ + 1 < tuned::oldest_jacobian;
  age_ = keeps ? age_ + 1 : -1;
  if (renews || has_failed_) contraction_ = 1;
  has_failed_ = false;
  time_derivative_.clear();
}

void Newton::begin(double time, double sigma, const double* known, double* y) {
  time_ = time;
  sigma_ = sigma;
  known_ = known;
  y_ = y;
  border_.forget();
  if (residual_ != nullptr) return;
  const auto size = static_cast<PetscInt>(unknowns_.cells * fields_.size());
  check(VecCreate(system_.grid.comm(), residual_.out()));
  check(VecSetSizes(residual_, size, PETSC_DETERMINE));
  check(VecSetBlockSize(residual_, static_cast<PetscInt>(fields_.size())));
  check(VecSetType(residual_, VECSTANDARD));
  check(VecDuplicate(residual_, change_.out()));
  slope_.resize(unknowns_.size());
  moves_.resize(unknowns_.cells * unknowns_.fields);
  weights_.resize(size);
  before_.resize(unknowns_.grid(y).size());
  guess_.resize(&unknowns_.clock(y) - y);
  stored_.resize(unknowns_.has_storage ? unknowns_.cells * unknowns_.fields : 0);
}

bool Newton::solve(double time, double sigma, const double* known, double* y, Effort effort) {
  begin(time, sigma, known, y);
  if (effort == Effort::linear) {
    find_residual();
    if (age_ < 0 || !matrix_.has_jacobian()) linearise();
    matrix_.shift(sigma_);
    has_failed_ = !border_.linearise(matrix_, border_iterate(), change_);
    add_time_derivative();
    has_failed_ = has_failed_ || !update() || !(norms().update < infinity);
  } else if (has_users_options_) {
    has_failed_ = !solve_by_snes();
  } else {
    has_failed_ = !iterate(effort);
  }
  if (!has_failed_) complete();

  return !has_failed_;
}

// M has changed as the linearised equations say, which keeps the mass. The fields must now hold
// that very M, or the mass would be lost when it is next found from them. So each moves to where it
// does, held back a little in case M is flat. Returns how far, or for a coupled M how far that is
// off.
double Newton::settle_on_storage() {
  if (!unknowns_.has_storage || terms_ == Terms::elliptic) return 0;
  StoredState& storage = *system_.kinetic.storage();
  const bool is_coupled = std::ranges::any_of(
      fields_, [&](int field) { return system_.problem.has_coupled_storage(field); });
  const auto is_curved = [&](int field) { return storage.is_curved(field); };
  if (!is_coupled && std::ranges::none_of(fields_, is_curved)) return 0;
  const std::span u = unknowns_.grid(y_);
  const std::span stored = unknowns_.stored(y_);
  std::ranges::copy(u, before_.begin());
  std::ranges::copy(stored, stored_.begin());
  for (const int field : fields_) {
    if (!is_curved(field)) continue;
    const Entries<const double> tolerances(system_.tolerances());
    const double per_field = 1 / system_.plan.weights->allowed(field);
    restraints_.resize(unknowns_.cells);
    for (std::size_t i = field; double& restraint : restraints_) {
      const double secant = per_field * unknowns_.stored(tolerances.data())[i];
      restraint = unsettled_share * std::max(secant, least_secant);
      i += unknowns_.fields;
    }
    if (!storage.correct_update(field, stored, restraints_, 1, u)) u[field] = NAN;
  }
  if (is_coupled) storage.store(u, stored_);
  const double moved = norms().update;
  if (!(moved <= 1)) std::ranges::copy(before_, u.begin());
  return moved;
}

// k − σ (M − known), where a field that stores nothing has k alone.
void Newton::find_residual() {
  system_.find_slope(time_, y_, slope_.data(), terms_);
  if (unknowns_.has_storage && terms_ != Terms::elliptic)
    system_.kinetic.storage()->store(unknowns_.grid(y_), stored_);
  const double* stored = unknowns_.has_storage ? stored_.data() : y_;
  const double* known = unknowns_.stored(known_).data();
  const double* k = unknowns_.stored(slope_.data()).data();
  const Entries<double> residual(residual_);
  if (terms_ == Terms::elliptic) return gather(k, residual.data());
  const double sigma = sigma_;
  const std::span r = residual.span();
  for (std::size_t i = 0; i < r.size(); ++i) r[i] = k[i] - sigma * (stored[i] - known[i]);
  for (const int field : elliptic_) {
    for (std::size_t i = field; i < r.size(); i += unknowns_.fields) r[i] = k[i];
  }
}

void Newton::gather(const double* all, double* own) const {
  for (std::size_t cell = 0; cell < unknowns_.cells; ++cell, all += unknowns_.fields) {
    for (const int field : fields_) *own++ = all[field];
  }
}

void Newton::linearise() {
  const Interval& smooth = system_.plan.step.smooth;
  matrix_.linearise(std::max(std::min(time_, smooth.hi), smooth.lo), unknowns_.grid(y_));
  border_.forget();
  age_ = 0;
}

// The updates still to come add up to θ/(1 − θ) of the last, where θ is the contraction rate. That
// of earlier solves serves at first, and is trusted less each time (Hairer and Wanner). A wrong
// Jacobian makes updates small too, so they count only while the residual falls or is negligible.
// Without storage the error is at most the residual over σ, whatever they do.
bool Newton::iterate(Effort effort) {
  const int most =
      effort == Effort::persistent ? tuned::persistent_newton_iterations : tuned::newton_iterations;
  const std::span u(y_, &unknowns_.clock(y_));
  std::ranges::copy(u, guess_.begin());
  bool is_fresh = false;
  const bool is_multistep = effort == Effort::multistep;
  const double share = system_.settings.method.dt && terms_ != Terms::elliptic
                           ? tuned::newton_share_of_given_steps
                       : is_multistep ? tuned::multistep_newton_share
                                      : tuned::newton_share;
  double aim = share;
  Norms last;
  double slowest = 0;
  for (int iteration = 0, since_guess = 0; iteration < most; ++iteration, ++since_guess) {
    find_residual();
    const bool renews = age_ < 0 || !matrix_.has_jacobian();
    const bool is_on_trial = renews && !is_fresh && is_multistep;
    if (renews) linearise();
    is_fresh = is_fresh || renews;
    const bool is_solved = update();
    const Norms now = norms();
    const Norms before = std::exchange(last, now);
    const double fall = now.excess <= share ? 0 : now.excess / before.excess;
    const double ratio = now.update / before.update;
    if (since_guess > 0 && now.update > 0)
      contraction_ = fall < 0.5 ? std::min(ratio, 1.0) : 1;
    else
      contraction_ = std::pow(std::max(contraction_, 1e-4), 0.8);
    const double to_come = contraction_ < 0.9             ? contraction_ / (1 - contraction_)
                           : since_guess > 0 && fall == 0 ? 10
                                                          : infinity;
    if (iteration == 0 && is_multistep && now.update < share)
      aim =
          std::min(std::max(tuned::share_of_update * now.update, tuned::least_newton_share), share);
    const bool bounds_error =
        !system_.problem.has_storage() && system_.problem.coupled.empty() && now.residual <= aim;
    if (since_guess > 0) slowest = std::max(slowest, contraction_);
    if (is_solved && now.update < infinity &&
        (bounds_error || now.update == 0 || to_come * now.update <= aim)) {
      polish(now.update);
      if (settle_on_storage() > std::max(share, tuned::newton_share)) {
        age_ = -1;
        continue;
      }
      // A Krylov solve may gain little at one time and much at the next.
      if (!matrix_.is_direct()) contraction_ = std::max(contraction_, slowest);
      return true;
    }
    const bool diverges = !is_solved || !(now.update < infinity) || (since_guess > 0 && ratio > 1);
    if (diverges && !is_fresh) {
      std::ranges::copy(guess_, u.begin());
      since_guess = -1;
    } else if (!is_solved || !(now.update < infinity)) {
      return false;
    }
    // Near the solution, a new Jacobian is not to blame for how little the old one gained.
    if (!is_on_trial && (diverges || (since_guess > 0 && contraction_ > tuned::slow_contraction)))
      age_ = -1;
  }
  return false;
}

// What an ODE gains through a probe is what the fields lose only once the iteration has ended.
void Newton::polish(double update_before) {
  if (unknowns_.ode_count == 0 || system_.problem.coupled.size() == unknowns_.ode_count) return;
  for (int iteration = 0; iteration < tuned::newton_iterations && update_before > tuned::polished;
       ++iteration) {
    find_residual();
    const double now = update() ? norms().update : infinity;
    if (!(now < std::exchange(update_before, now) / 2)) return;
  }
}

// With a storage term, an update is corrected so that each cell's own nonlinear balance changes as
// the linear one says. That carries it past M' = 0 and M' = ∞.
bool Newton::update() {
  matrix_.shift(sigma_);
  ++(terms_ == Terms::source ? system_.work.local_solves : system_.work.solves);
  bool is_solved = matrix_.solve(residual_, change_);
  const std::span u = unknowns_.grid(y_);
  std::ranges::copy(u, before_.begin());
  if (terms_ == Terms::all && is_solved)
    balance_.correct(
        matrix_, {sigma_, known_, y_, unknowns_.has_storage ? stored_.data() : y_, slope_.data()},
        change_);
  is_solved = border_.complete(matrix_, border_iterate(), change_) && is_solved;
  const Entries<const double> change(change_);
  const Jacobian& jacobian = matrix_.jacobian();
  if (terms_ == Terms::elliptic) {
    const double* next = change.data();
    for (std::size_t i = 0; i < u.size(); i += unknowns_.fields) {
      for (const int field : fields_) u[i + field] += *next++;
    }
    return is_solved;
  }
  const WeightedRow step{1, change.data()};
  best_row_kernels().combine(y_, y_, &step, 1, static_cast<int>(u.size()));
  if (!unknowns_.has_storage) return is_solved;
  const std::span stored = unknowns_.stored(y_);
  std::ranges::copy(stored_, stored.begin());
  for (const auto& [row, column, capacities] : jacobian.capacities()) {
    for (std::size_t cell = 0, i = 0; cell < unknowns_.cells; ++cell, i += unknowns_.fields)
      stored[i + row] += capacities[cell] * change.data()[i + column];
  }
  for (int field = 0; field < system_.problem.field_count(); ++field)
    std::ignore = system_.kinetic.storage()->correct_update(
        field, stored, jacobian.outflows()[field].values, sigma_, u);
  return is_solved;
}

// Time is one more unknown, whose column of the Jacobian is found by a difference. A Rosenbrock
// method that is no W-method would else be of first order.
void Newton::add_time_derivative() {
  const Step& step = system_.plan.step;
  if (time_derivative_.empty()) {
    time_derivative_.resize(slope_.size());
    const double from = std::max(time_, step.smooth.lo);
    const double nudge = (from + std::max(1e-6 * step.dt, 1e-13 * std::abs(from))) - from;
    if (system_.problem.data_in_time().empty()) return;
    const std::vector<double> globals = values_of(system_.problem.coupled);
    system_.find_slope(from + nudge, y_, time_derivative_.data(), terms_);
    set_values(system_.problem.coupled, globals);
    for (std::size_t i = 0; i < slope_.size(); ++i)
      time_derivative_[i] = (time_derivative_[i] - slope_[i]) / nudge;
  }
  const double change = unknowns_.clock(known_) + 1 / sigma_ - unknowns_.clock(y_);
  const Entries<double> residual(residual_);
  for (std::size_t i = 0; i < residual.span().size() + unknowns_.totals(y_).size(); ++i) {
    slope_[i] += change * time_derivative_[i];
    if (i < residual.span().size()) residual.data()[i] += change * time_derivative_[i];
  }
}

// The other unknowns, once the fields are found.
void Newton::complete() {
  for (const int field : elliptic_) {
    for (std::size_t i = field; i < unknowns_.cells * unknowns_.fields; i += unknowns_.fields)
      unknowns_.stored(y_)[i] = y_[i];
  }
  if (terms_ == Terms::elliptic) return;
  unknowns_.clock(y_) = unknowns_.clock(known_) + unknowns_.clock(slope_.data()) / sigma_;
  if (terms_ == Terms::source) {  // All gain is the source's, whose own terms may nearly cancel.
    std::ranges::copy(unknowns_.budget(known_), unknowns_.budget(y_).begin());
    for (const int field : fields_)
      unknowns_.budget(y_)[system_.problem.budget_place(field, {})] +=
          balance_.gain(y_, known_, field);
    return;
  }
  const std::span rates = unknowns_.budget(slope_.data());
  balance_.advance(matrix_.jacobian(), Entries<const double>(change_).data(), rates);
  for (std::size_t k = 0; k < rates.size(); ++k)
    unknowns_.budget(y_)[k] = unknowns_.budget(known_)[k] + rates[k] / sigma_;
}

std::vector<double> Newton::turnovers() {
  return balance_.turnovers(matrix_.jacobian(), unknowns_.budget(slope_.data()));
}

void Newton::copy_residual(std::span<double> fields) const {
  const Entries<const double> residual(residual_);
  std::ranges::fill(fields, 0);
  for (std::size_t i = 0; i < residual.span().size(); ++i)
    fields[fields_[i % fields_.size()] * unknowns_.cells + i / fields_.size()] = residual.data()[i];
}

void Newton::keep(const Archive& archive) {
  archive("age", age_);
  archive("contraction", contraction_);
  matrix_.keep(archive);
}

}  // namespace pide
