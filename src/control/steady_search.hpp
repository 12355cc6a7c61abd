// Finds the steady state that the fields lead to. It follows their path until that has all but
// ended, and then leaps: backward Euler steps that grow until they are those of Newton's method
// (pseudo-transient continuation). Unlike Newton's own, each keeps every conserved mass.
#pragma once

#include <span>
#include <vector>

#include "control/step_limit.hpp"

namespace pide {

class SteadySearch final : public StepLimit {
 public:
  enum class Progress { searching, found, stagnated };

  SteadySearch(const Problem& problem, const Box& patch, double start, Reduce reduce);

  /// Where all paths lead to one state, it may leap from the start.
  void start(const Situation& situation, bool may_leap);
  [[nodiscard]] double propose(const Situation& /*situation*/) override {
    return is_leaping() ? leap_ : infinity;
  }
  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  void keep(const Archive& whole) override;

  /// For each field whose level no side sets, the mean size of all that enters its budget.
  void set_turnovers(std::span<const double> rates) {
    turnovers_.assign(rates.begin(), rates.end());
  }
  /// Collective. An accepted step. `is_cut` says that it was so short since a longer one had
  /// failed.
  void record(const Situation& situation, const Trial& trial, bool may_leap, bool is_cut);
  void note_failure(const Situation& situation, double shorter);
  void stop_leaping(double time, bool is_unsolved);

  [[nodiscard]] bool is_leaping() const { return leap_ > 0; }
  [[nodiscard]] bool is_unique() const { return is_unique_; }
  [[nodiscard]] Progress progress() const { return progress_; }
  /// The field that changed most in the last step, and its greatest change per unit time.
  [[nodiscard]] std::pair<int, double> fastest() const { return fastest_; }
  /// The part of its size by which a field still oscillates about the state that was found.
  [[nodiscard]] double jitter() const { return jitter_; }

 private:
  /// The latest steps, which have changed little. Its lengths are parts of the fields' sizes.
  struct Stretch {
    std::vector<double> fields{};  ///< At its start.
    double start = 0;
    double distance = 0;  ///< The greatest.
    double path = 0;
    double steps = 0;
    int cut_steps = 0;
  };

  /// That of a field since the last gain.
  struct Mass {
    double first;
    double last;
    double path;
  };

  [[nodiscard]] bool stagnates() const;
  void watch_masses(std::span<const double> masses);
  [[nodiscard]] bool is_contraction(const StateBounds& bounds);
  [[nodiscard]] double negligible(const Situation& situation, int field) const;
  [[nodiscard]] double distance(const Situation& situation, const double* a, const double* b,
                                double dt = 0);
  [[nodiscard]] double diffusion_time(const Situation& situation) const;
  [[nodiscard]] double longest_leap(const Situation& situation) const;
  void leap_on(const Situation& situation, double dt, double change);
  [[nodiscard]] bool is_settled(double net, bool is_long) const;
  void watch_stretch(const Situation& situation, const Trial& trial, double change, bool is_cut);

  const Problem& problem_;
  std::ptrdiff_t cells_;
  double start_;
  Reduce reduce_;
  bool may_contract_;
  std::vector<std::pair<std::optional<Side>, BoundedSlope>> laws_;
  std::vector<double> turnovers_;

  Progress progress_ = Progress::searching;
  bool is_unique_ = false;
  double leap_ = 0;           ///< The next one; 0 while the path is followed.
  double leapt_ = 0;          ///< The time that the path and these leaps stand for.
  int longest_leaps_ = 0;     ///< In a row.
  double leap_after_ = 0;     ///< The time from which another may be tried.
  bool is_unsolved_ = false;  ///< Whether Newton's method failed in the last.
  double change_ = 0;         ///< In the last leap.
  double peak_rate_ = 0;      ///< Since the last leap.
  double lowest_rate_ = infinity;
  double steps_without_gain_ = 0;
  std::pair<int, double> fastest_{0, 0};
  Stretch stretch_;
  std::vector<Mass> masses_;
  double jitter_ = 0;
};

}  // namespace pide
