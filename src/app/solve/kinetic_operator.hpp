#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "app/setup/settings.hpp"
#include "app/solve/profile.hpp"
#include "grid/halo.hpp"
#include "kinetic/planner.hpp"
#include "kinetic/sweep.hpp"

namespace pide {

/// The most that a sweep of this run reads around a patch.
[[nodiscard]] GhostLayer ghost_layer(const Settings& settings, const Partition& partition);

/// The kinetic scheme on a partitioned grid: ghost exchanges, each followed by a sweep. States are
/// this rank's entries of the grid's Vecs; an output is distinct from the input.
class KineticOperator {
 public:
  KineticOperator(const Problem& problem, const Grid& grid, const Settings& settings,
                  Profile& profile);

  void set(const Discretisation& discretisation, double epsilon);

  /// The right-hand side of the semi-discrete system, or of its limit if ε = 0.
  void evaluate(double time, const double* state, double* slope);
  /// Takes Euler steps, and gives the last one's slope. `damped` may be null.
  void burst(double time, int steps, double dt, const double* state, double* damped, double* slope);
  void imex_step(double time, double dt, const double* state, double* next);

  [[nodiscard]] const Discretisation& discretisation() const { return discretisation_; }
  /// The range of κ on this rank.
  [[nodiscard]] Interval conductivity() const { return sweep_.conductivity(); }
  /// Inner steps per ghost exchange.
  [[nodiscard]] int depth() const { return depth_; }
  [[nodiscard]] Halo::Traffic traffic() const;

 private:
  /// Some updates, in sweeps of at most depth_ each.
  struct Course {
    std::vector<Update> updates;
    std::vector<Plan> plans;
  };

  void follow(Course& course, double time, const double* state, double* next, double* slope);
  void run(const Plan& plan, double time, const double* state, double* next, double* slope);

  const Problem& problem_;
  const Grid& grid_;
  Profile& profile_;
  int depth_;
  std::map<int, Halo> halos_;  ///< By width.
  Sweep sweep_;
  Discretisation discretisation_;
  double epsilon_ = 0;
  Plan limit_;
  std::vector<Update> wanted_;
  Course single_;
  Course several_;
  AlignedArray between_;  ///< A state between two sweeps of a course.
};

}  // namespace pide
