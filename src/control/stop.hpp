#pragma once

#include "base/archive.hpp"
#include "problem/coupling.hpp"

namespace pide {

/// Finds the time at which -stop_when turns true, by the rule of false position: between a state in
/// which it is false and one in which it is true, the globals are taken to move along straight
/// lines.
class Stop {
 public:
  explicit Stop(const Problem& problem);

  /// Of each state that stands, with the globals at its values.
  void follow(double time);
  /// The same of a trial. Returns whether it has gone too far, and must be taken again.
  [[nodiscard]] bool is_passed(double time);
  /// The time to land on next.
  [[nodiscard]] double target() const { return target_; }
  [[nodiscard]] bool has_come() const { return has_come_; }
  void keep(const Archive& archive);

 private:
  /// The globals, and last the time.
  using State = std::vector<double>;

  void note(State& state, double time) const;
  [[nodiscard]] bool holds(double time);
  [[nodiscard]] double crossing();
  void aim();

  Globals globals_;
  GlobalFormulas condition_;
  State before_;
  State beyond_;  ///< The nearest in which it is known to be true, if any.
  double precision_ = 0;
  int tries_ = 0;
  double target_ = infinity;
  bool has_come_ = false;
};

}  // namespace pide
