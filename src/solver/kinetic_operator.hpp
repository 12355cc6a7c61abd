#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "grid/halo.hpp"
#include "problem/stored_state.hpp"
#include "solver/profile.hpp"
#include "solver/settings.hpp"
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
  void evaluate_fields(double time, const double* fields, double* slope);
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

  [[nodiscard]] const Discretisation& discretisation() const { return sweep_.discretisation(); }
  [[nodiscard]] const Coefficients& coefficients() const { return sweep_.coefficients(); }
  /// Collective. A state with the ghosts that the limit scheme reads, until the next call.
  [[nodiscard]] const Neighbourhood& with_ghosts(const double* state) { return exchange(state, 0); }
  [[nodiscard]] Halo::Traffic traffic() const;

 private:
  void take_updates(double time, const double* state, const Outputs& outputs);
  void take_updates_of_storage(double time, const double* state, const Outputs& outputs);
  void run(Wavefront& wavefront, std::span<const Update> updates, const double* state, double time,
           Outputs outputs);
  void find_wavefronts();
  const Neighbourhood& exchange(const double* state, std::size_t steps);

  const Grid& grid_;
  Profile& profile_;
  int fields_;
  std::size_t depth_;          ///< Inner steps per ghost exchange.
  std::map<int, Halo> halos_;  ///< By width.
  Sweep sweep_;
  bool has_cross_derivatives_;
  double epsilon_ = 0;
  std::vector<Update> updates_;  ///< To take next; none for the limit scheme.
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
