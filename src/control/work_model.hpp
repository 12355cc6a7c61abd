// What a step costs, from counts alone, so that a choice between methods repeats on any machine and
// any number of ranks. The unit is about a nanosecond of one core, as measured on the examples.
#pragma once

#include "control/step_size.hpp"
#include "problem/problem.hpp"

namespace pide {

class WorkModel {
 public:
  WorkModel(const Problem& problem, const Method& method);

  [[nodiscard]] double of(Stepping stepping, const Work& work) const;
  /// The part of a split step that is for its elliptic fields.
  [[nodiscard]] double of_elliptic(const Work& work) const;
  /// Of a step that is `stiffness` times the fastest time, where each explicit stage takes some
  /// sweeps.
  [[nodiscard]] Work usual(Stepping stepping, bool is_one_step, double stiffness, int sweeps) const;
  /// Once, before the first step of a kind.
  [[nodiscard]] double of_set_up(Stepping stepping) const;
  [[nodiscard]] double of_survey() const { return survey_; }

 private:
  double unknowns_;
  double sweep_;
  double checks_;
  double rates_;  ///< Sampled after each explicit step.
  double survey_;
  double solve_;
  double local_solve_;
  double jacobian_;
  bool has_curved_storage_;
};

}  // namespace pide
