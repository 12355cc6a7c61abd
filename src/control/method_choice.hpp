// Chooses the stepping that is the least work, from counts and bounds.
//
// Stability tells what prk4 costs. The others take the steps that their error allows, which only a
// trial shows. So each step adds up the work that each other method would have saved, by an
// optimistic estimate, and one is tried when its savings would have paid for a trial. Trials that
// fail make the next ones rarer.
#pragma once

#include <array>

#include "control/step_limit.hpp"
#include "control/work_model.hpp"

namespace pide {

class MethodChoice {
 public:
  static constexpr std::array methods{Stepping::projective, Stepping::chebyshev, Stepping::implicit,
                                      Stepping::split_source};
  /// What the bounds say at present.
  struct Forecast {
    /// For each method, its longest stable step, which is 0 if it does not serve,
    std::array<double, methods.size()> stable_dt{};
    /// and the part of the solution's time scale that its error allows.
    std::array<double, methods.size()> accurate_share{};
    double four_stage_dt = infinity;  ///< Longer steps of prk4 take seven.
    double remaining = 0;
    double longest_dt = infinity;   ///< That data in time and growth allow any method.
    double accurate_dt = infinity;  ///< By the estimate of the present method.
    double time_scale = infinity;   ///< In which the fields change by their amplitude.
    double spectral_radius = 0;
    int sweeps = 1;            ///< In a stage.
    bool is_one_step = false;  ///< Whether implicit steps are those of arkimex.

    /// Sets the first three and the spectral radius.
    void set(const Problem& problem, const Method& method, const Situation& situation,
             bool needs_one_step, bool is_steady);
  };
  struct Attempt {
    double dt;
    double gained;  ///< The time, if it was accepted.
    double work;
    double elliptic_work = 0;  ///< The part of it that any explicit method would have had.
  };

  explicit MethodChoice(const WorkModel& work) : work_(work) {}
  /// Returns whether the archive has its records.
  bool keep(const Archive& archive);

  Stepping start_with(Stepping stepping);
  void record(const Attempt& attempt, const Forecast& forecast);
  /// The method for the next step.
  Stepping choose(const Forecast& forecast);
  /// The same after the present method has failed for good. That one if no other is left to try.
  Stepping abandon(const Forecast& forecast);
  /// What would be chosen if the forecast lasted.
  [[nodiscard]] Stepping foreseen(const Forecast& forecast) const;
  [[nodiscard]] Stepping current() const { return methods[current_]; }

 private:
  static constexpr int prk4 = 0;

  struct Candidate {
    double savings = 0;  ///< That it would have made. Below 0, the present method has credit.
    double backoff = 1;  ///< How many trials they must pay for.
    double work = 0;     ///< In its latest turn,
    double time = 0;     ///< and how far that got.
    bool has_broken_down = false;
  };

  [[nodiscard]] double step_work(int method, double dt, const Forecast& forecast) const;
  [[nodiscard]] double optimistic_dt(int method, const Forecast& forecast) const;
  [[nodiscard]] double optimistic_rate(int method, const Forecast& forecast) const;
  [[nodiscard]] double start_up_work(int method, const Forecast& forecast) const;
  [[nodiscard]] bool is_free(int method, const Forecast& forecast) const;
  [[nodiscard]] double price_of_trial(int method, const Forecast& forecast) const;
  [[nodiscard]] bool would_pay(int method, const Forecast& forecast) const;
  [[nodiscard]] double elliptic_rate() const {
    return elliptic_time_ > 0 ? elliptic_work_ / elliptic_time_ : 0;
  }
  [[nodiscard]] bool has_better_rival(int method, const Forecast& forecast) const;
  void change_to(int method, const Forecast& forecast);

  const WorkModel& work_;
  int current_ = prk4;
  std::array<Candidate, methods.size()> candidates_{};
  double stable_dt_ = infinity;  ///< Of prk4, at the last attempt.

  double dt_ = 0;    ///< Of the last attempt,
  double rate_ = 0;  ///< and its work per unit time.
  double spent_ = 0;
  double elliptic_work_ = 0;  ///< Of late,
  double elliptic_time_ = 0;  ///< and over how long.
};

}  // namespace pide
