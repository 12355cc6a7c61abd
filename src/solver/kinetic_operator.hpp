#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "grid/halo.hpp"
#include "problem/stored_state.hpp"
#include "solver/profile.hpp"
#include "solver/settings.hpp"
#include "sweep/held_fields.hpp"
#include "sweep/sweep.hpp"

namespace pide {

/// The most that a sweep of this run reads around a patch.
[[nodiscard]] GhostLayer ghost_layer(const SolverSettings& settings, const Problem& problem,
                                     const Partition& partition);

/// The kinetic scheme on a partitioned grid: ghost exchanges, each followed by a sweep. States are
/// this rank's entries of the grid's Vecs; an output is distinct from the input. With a storage
/// term they have M in place of u.
class KineticOperator {
 public:
  KineticOperator(const Problem& problem, const Grid& grid, const SolverSettings& settings,
                  Profile& profile);

  void set(const Discretisation& discretisation, double epsilon);

  /// The right-hand side of the semi-discrete system, or of its limit if ε = 0.
  void evaluate(double time, const double* state, const Outputs& outputs);
  /// That of the limit scheme, for a state that has u.
  void evaluate_fields(double time, const double* fields, double* slope, Terms terms);
  /// Whether evaluate() has Terms::held.
  void hold_elliptic_fields(bool holds) { terms_ = holds ? Terms::held : Terms::all; }
  /// From fields whose elliptic ones are solved for. They go on as they came if this `continues`.
  void hold(double time, const double* fields, bool continues);
  /// This rank's maxima of kinetic/flux_rates.hpp, for a state that has u; none without G.
  [[nodiscard]] std::span<const double> flux_rates(double time, const double* state, int dof);
  /// Takes Euler steps, and gives the last one's slope.
  void burst(double time, int steps, double dt, const double* state, const Outputs& outputs);
  void imex_step(double time, double dt, const double* state, double* next);
  void add_equilibrium(double time, double weight, double* state) {
    sweep_.add_equilibrium(time, weight, state);
  }

  /// Null without a storage term.
  [[nodiscard]] StoredState* storage() { return storage_ ? &*storage_ : nullptr; }
  /// This rank's budget in the last call: the rates of the last sweep, and what all its steps
  /// added.
  [[nodiscard]] std::span<const double> rates() const {
    return std::span(budgets_).last(gains_.size());
  }
  [[nodiscard]] std::span<const double> gains() const { return gains_; }

  /// Its terms are extended past -bounds.
  [[nodiscard]] const Problem& problem() const { return problem_; }
  /// Those of the limit scheme.
  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  [[nodiscard]] const std::vector<Parameters::Kind>& kinds() const { return kinds_; }
  [[nodiscard]] const Discretisation& discretisation() const { return sweep_.discretisation(); }
  [[nodiscard]] const Coefficients& coefficients() const { return sweep_.coefficients(); }
  /// Collective. A state with the ghosts that the limit scheme reads, until the next call.
  [[nodiscard]] const Neighbourhood& with_ghosts(const double* state) {
    return exchange(state, 0, fields_);
  }
  [[nodiscard]] Halo::Traffic traffic() const;

 private:
  void take_updates(double time, const double* state, const Outputs& outputs);
  void take_updates_of_storage(double time, const double* state, const Outputs& outputs);
  void run(Wavefront& wavefront, std::span<const Update> updates, const double* state, double time,
           Outputs outputs);
  void find_wavefronts();
  [[nodiscard]] Wavefront& limit_scheme(Terms terms);
  const Neighbourhood& exchange(const double* state, std::size_t steps, int dof);

  const Problem problem_;
  const Grid& grid_;
  Profile& profile_;
  int fields_;
  std::size_t depth_;                          ///< Inner steps per ghost exchange.
  std::map<std::pair<int, int>, Halo> halos_;  ///< By width and dof.
  Sweep sweep_;
  bool reads_corners_;
  double epsilon_ = 0;
  Parameters parameters_;
  std::vector<Parameters::Kind> kinds_;
  Terms terms_ = Terms::all;
  std::map<Terms, Wavefront*> limit_schemes_;
  std::optional<HeldFields> held_;
  double time_held_ = 0;
  Totals flux_rates_;
  std::vector<Update> updates_;  ///< To take next.
  std::vector<Update> taken_;    ///< Those that the wavefronts are for, at most depth_ for each.
  std::vector<Wavefront*> wavefronts_;
  AlignedArray between_;  ///< The states between sweeps.
  std::optional<StoredState> storage_;
  AlignedArray next_;
  AlignedArray slope_;
  std::vector<double> budgets_;  ///< Of each step of a sweep.
  std::vector<double> gains_;
};

}  // namespace pide
