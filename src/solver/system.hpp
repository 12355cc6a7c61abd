#pragma once

#include <petscts.h>

#include <optional>

#include "control/error_weights.hpp"
#include "control/step_size.hpp"
#include "geometry/volumes.hpp"
#include "grid/reduction.hpp"
#include "problem/coupling.hpp"
#include "solver/observations.hpp"
#include "solver/state.hpp"

namespace pide {

/// The equations y' = f(t, y) of a run's Unknowns, within one step: what all integrators share.
class System {
 public:
  /// A step, and what is known at its start.
  struct Plan {
    Step step;
    double start = 0;
    const ErrorWeights* weights = nullptr;
    const Ranges* ranges = nullptr;             ///< Of the fields and their boundary values.
    std::span<const double> allowed_globals{};  ///< The errors of the problem's `coupled`.
    bool is_leap = false;                       ///< Whether only the steady state matters.
    bool needs_one_step = false;  ///< Whether a chosen implicit method must be arkimex.
    std::span<double> kept{};     ///< For the stage that it wants kept, as one array each.
  };
  struct Counts {
    std::int64_t stages = 0;
    std::int64_t inner_steps = 0;
  };

  System(const Problem& equation, const Grid& on, const SolverSettings& by, State& of,
         KineticOperator& with, Observations& observations, Reduction& over_ranks, Profile& timing)
      : problem(equation),
        grid(on),
        settings(by),
        state(of),
        unknowns(of.unknowns()),
        kinetic(with),
        reduction(over_ranks),
        profile(timing),
        volumes(equation, on.patch()),
        ode_rates(equation, equation.ode_rates),
        observations_(observations) {}

  void begin_step(const Plan& next);
  /// That at which a stage takes its data.
  [[nodiscard]] double data_time(double time) const;
  /// Counts a stage, and returns that time.
  [[nodiscard]] double begin_stage(double time);
  /// Those terms of the limit scheme, for unknowns whose fields are known. With a storage term the
  /// fields get no slope.
  void find_slope(double time, const double* y, double* slope, Terms terms);
  /// Collective. Gives the globals their values, from the unknowns of the ODEs and from interleaved
  /// fields, and notes them in `globals`. Returns the rates of the ODEs.
  std::span<const double> couple(double time, std::span<const double> odes, const double* fields,
                                 int dof);
  /// Collective. That for the probes and integrals alone, in so many passes.
  void observe(double time, const double* fields, int passes, int dof = 0);
  /// Sets M from the fields of the state.
  void store();

  /// What each unknown of the state may err by; 0 where that does not count.
  [[nodiscard]] Vec tolerances();
  /// Collective. The root mean square over those, which is 1 at tolerance.
  [[nodiscard]] double norm(Vec error);

  const Problem& problem;
  const Grid& grid;
  const SolverSettings& settings;
  State& state;
  const Unknowns& unknowns;
  KineticOperator& kinetic;
  Reduction& reduction;
  Profile& profile;
  const Volumes volumes;
  GlobalFormulas ode_rates;

  Plan plan;
  Counts counts;
  Work work;                    ///< Of this step.
  std::vector<double> globals;  ///< As a Trial has them.

 private:
  void find_secants();

  Observations& observations_;
  AlignedArray apart_;  ///< The fields, one array each.
  OwnedVec tolerances_;
  bool has_tolerances_ = false;
  Ranges secant_ranges_;
  std::vector<std::vector<double>> secants_;  ///< |ΔM/Δu| over the range of each field.
};

}  // namespace pide
