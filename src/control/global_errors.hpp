// The error that a step may make in the ODEs, and in the probes and integrals that are coupled.
#pragma once

#include "analysis/bounded_formula.hpp"
#include "control/source_error.hpp"
#include "problem/coupling.hpp"

namespace pide {

/// An explicit method has no estimate of it but this one, which also keeps a stiff coupling stable.
class GlobalErrors final : public StepLimit {
 public:
  /// Without an `embedding` it only says what is allowed.
  GlobalErrors(const Problem& problem, std::optional<EmbeddedPair> embedding);

  /// Before a step of `dt`, with the globals at their present values.
  void measure(const Situation& situation, double dt);
  /// For each of the problem's `coupled`; infinite for one that has no size yet.
  [[nodiscard]] std::span<const double> allowed() const { return allowed_; }
  /// Of the ODEs since measure(), as a part of how far they have come.
  [[nodiscard]] double change(double least_share) const;

  [[nodiscard]] double review(const Situation& situation, const Trial& trial) override;
  /// About the longest explicit step, which is all that is known of their stiffness.
  [[nodiscard]] double explicit_dt() const { return explicit_dt_; }
  void keep(const Archive& archive) override {
    archive["globals"]("travelled", travelled_);
    archive["globals"]("explicit_dt", explicit_dt_);
  }

 private:
  void allow_for_fields(const Situation& situation);
  void allow_for_inputs(double time, double dt);

  const Problem& problem_;
  std::optional<EmbeddedPair> embedding_;
  GlobalFormulas rates_;
  std::vector<std::pair<BoundedFormula, double>> observables_;  ///< With the volumes of integrals.
  Ranges travelled_;
  Region region_;
  std::vector<double> plain_rates_;
  std::vector<double> before_;
  std::vector<double> allowed_;
  double explicit_dt_ = infinity;
};

}  // namespace pide
