#include "control/method_choice.hpp"

#include <algorithm>
#include <cmath>

namespace pide {
namespace {

// A run is long if prk4 would need more than either.
constexpr double many_steps = 20'000;
constexpr double many_cell_stages = 1e9;
constexpr double gain_to_leave_prk4 = 5;

// A method has this many steps to show its worth, in which a fast start may pass as well. A rival
// must first have saved a few of its own.
constexpr double steps_to_prove = 40;
constexpr double steps_to_try = 8;
constexpr double caution_after_failure = 4;

// Parts of all the work so far: the most that a method may lose on the strength of earlier gains,
// and the least for which it is worth changing.
constexpr double most_credit = 0.25;
constexpr double least_savings = 0.05;

// The part of a solution's time scale that a step may cover. The error estimates go as Δt³ and Δt⁴;
// the factor is measured on smooth problems.
double accurate_share(Integrator integrator, double tolerance) {
  return integrator == Integrator::chebyshev ? std::cbrt(tolerance) : 3 * std::pow(tolerance, 0.25);
}

}  // namespace

// The error of a whole run goes as the tolerance of arkimex, and as the power 2/3 of that of prkc.
// In a front or a cycle that a source drives, the errors of all steps add up.
double matched_tolerance(Integrator integrator, std::optional<double> tolerance, double growth) {
  const double aim = tolerance.value_or(1e-6) / (growth > 1 ? 10 : 1);
  return integrator == Integrator::chebyshev ? std::min(std::pow(10 * aim, 1.5), aim) : aim;
}

Integrator MethodChoice::start(const Outlook& outlook) {
  if (setting_.rates_are_fixed) current_ = best_after_prk4(outlook);
  return current();
}

Integrator MethodChoice::start_with(Integrator integrator) {
  current_ = static_cast<int>(std::ranges::find(methods, integrator) - methods.begin());
  return current();
}

void MethodChoice::record(const Attempt& attempt, const Outlook& outlook) {
  const auto [dt, is_accepted, stages] = attempt;
  const double work =
      step_work(current_, dt_ = dt, outlook) * WorkModel::struggle(current(), stages);
  const double time = is_accepted ? dt : 0;
  spent_ += work;
  steps_ += is_accepted ? 1 : 0;
  accounts_[current_].work += work;
  accounts_[current_].time += time;
  const double credit = current_ == prk4 ? 0 : most_credit * spent_;
  for (int rival = 0; Account & account : accounts_) {
    account.savings =
        may_take_over(rival, outlook)
            ? std::max(account.savings + work - time * hoped_rate(rival, outlook), -credit)
            : 0;
    ++rival;
  }
}

Integrator MethodChoice::choose(const Outlook& outlook) {
  int best = current_;
  for (int rival = 0; rival < std::ssize(methods); ++rival) {
    const Account& account = accounts_[rival];
    if (account.savings <= least_savings * spent_) continue;
    if (account.savings <= trial_work(rival, outlook)) continue;
    if (best == current_ || hoped_rate(rival, outlook) < hoped_rate(best, outlook)) best = rival;
  }
  change_to(best, outlook);
  return current();
}

Integrator MethodChoice::abandon(const Outlook& outlook) {
  accounts_[current_].time = 0;
  const int next = current_ == prk4 ? best_after_prk4(outlook) : prk4;
  if (accounts_[next].time > 0 || accounts_[next].work == 0) change_to(next, outlook);
  return current();
}

Integrator MethodChoice::foreseen(const Outlook& outlook) const {
  return methods[current_ == prk4 ? best_after_prk4(outlook) : current_];
}

double MethodChoice::prk4_steps(const Outlook& outlook) const {
  return steps_ + outlook.remaining / outlook.stable_dt;
}

bool MethodChoice::may_leave_prk4(const Outlook& outlook) const {
  const double steps = prk4_steps(outlook);
  return setting_.tolerance || steps > many_steps ||
         4 * steps * setting_.work.cells() > many_cell_stages;
}

double MethodChoice::step_work(int method, double dt, const Outlook& outlook) const {
  return setting_.work.of_step(methods[method], dt, outlook.spectral_radius, outlook.sweeps);
}

// The hope is that the solution changes once over the run. Once a method has
// shown what step its error allows, the other's is taken to be in that same proportion.
double MethodChoice::hoped_dt(int method, const Outlook& outlook) const {
  if (method == prk4) return std::min(outlook.stable_dt, outlook.longest_dt);
  const auto share = [&](Integrator of) { return accurate_share(of, tolerance_of(of, outlook)); };
  // On a stiff source prkc loses order, so its step says nothing of the implicit one.
  const bool misleads = outlook.is_source_stiff && current() == Integrator::chebyshev;
  const bool is_shown = current_ != prk4 && outlook.accurate_dt < 4 * dt_ && !misleads;
  const double time_scale = is_shown ? outlook.accurate_dt / share(current()) : outlook.duration;
  const bool is_chebyshev = methods[method] == Integrator::chebyshev;
  return std::min({share(methods[method]) * time_scale, outlook.longest_dt,
                   is_chebyshev ? outlook.advective_dt : infinity});
}

// Work per unit time. A method that has done better than the guess may do so again.
double MethodChoice::hoped_rate(int method, const Outlook& outlook) const {
  const double dt = hoped_dt(method, outlook);
  const double guess = step_work(method, dt, outlook) / dt;
  const Account& account = accounts_[method];
  const bool has_gained = method != prk4 && current_ != prk4 && account.caution == 1;
  return has_gained && account.time > 0 ? std::min(guess, account.work / account.time) : guess;
}

double MethodChoice::trial_work(int method, const Outlook& outlook) const {
  return std::max(
      steps_to_prove * step_work(current_, dt_, outlook),
      accounts_[method].caution * steps_to_try * step_work(method, outlook.stable_dt, outlook));
}

bool MethodChoice::may_take_over(int method, const Outlook& outlook) const {
  if (method == current_ || (methods[method] == Integrator::implicit && !setting_.allows_implicit))
    return false;
  if (current_ != prk4) return true;
  const auto work_left = [&](int of) { return hoped_rate(of, outlook) * outlook.remaining; };
  return may_leave_prk4(outlook) &&
         gain_to_leave_prk4 * work_left(method) + trial_work(method, outlook) < work_left(prk4);
}

int MethodChoice::best_after_prk4(const Outlook& outlook) const {
  int best = prk4;
  for (int rival = 0; rival < std::ssize(methods); ++rival) {
    if (may_take_over(rival, outlook) && hoped_rate(rival, outlook) < hoped_rate(best, outlook))
      best = rival;
  }
  return best;
}

void MethodChoice::change_to(int method, const Outlook& outlook) {
  if (method == current_) return;
  Account& last = accounts_[current_];
  const double rate = method == prk4 || accounts_[method].time == 0
                          ? hoped_rate(prk4, outlook)
                          : accounts_[method].work / accounts_[method].time;
  const bool has_failed = current_ != prk4 && last.work > rate * last.time;
  last.caution = has_failed ? caution_after_failure * last.caution : 1;
  accounts_[current_ = method] = {.caution = accounts_[method].caution};
  accounts_[prk4].savings = 0;
}

std::vector<double> MethodChoice::pack() const {
  std::vector<double> packed{static_cast<double>(current_), dt_, steps_, spent_};
  for (const auto [savings, caution, work, time] : accounts_)
    packed.insert(packed.end(), {savings, caution, work, time});
  return packed;
}

void MethodChoice::unpack(std::span<const double> packed) {
  auto next = packed.begin();
  current_ = static_cast<int>(*next++);
  if (current() == Integrator::implicit && !setting_.allows_implicit) current_ = prk4;
  for (double* value : {&dt_, &steps_, &spent_}) *value = *next++;
  for (Account& account : accounts_) account = {*next++, *next++, *next++, *next++};
}

}  // namespace pide
