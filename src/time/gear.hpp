// Gear's method: backward differences of orders 1 to 5. A step solves one system. Its leading
// coefficient stays fixed (Jackson and Sacks-Davis) unless the steps are far from even.
#pragma once

#include <array>
#include <functional>
#include <span>

#include "base/archive.hpp"
#include "grid/petsc.hpp"
#include "time/stepper.hpp"

namespace pide {

/// A TS type whose steps a Gear takes. Only pide itself can supply one.
inline constexpr const char* ts_gear = "gear";

/// Solves σ (y − known) = f(time, y), from the guess in y. Returns whether it could.
using StageSolver = std::function<bool(double time, double sigma, Vec known, Vec y)>;

class Gear {
 public:
  static constexpr int max_order = 5;

  struct System {
    std::function<void(double time, Vec y, Vec slope)> slope;
    StageSolver solve;
    std::function<double(Vec error)> norm;  ///< 1 at tolerance.
  };

  Gear(System system, Vec like);

  /// Forgets the past, so that the next attempt starts from the solution alone.
  void restart() { depth_ = 0; }
  /// A lower one then serves only to start, and after a rejection.
  void set_least_order(int order) { least_order_ = order; }
  /// Its error is infinite if the system could not be solved.
  [[nodiscard]] Attempt attempt(const StepRequest& request);
  /// Adds the last attempt to the past. `solution` is its result, which may have been amended.
  void accept(Vec solution);
  /// The step that a stable sequence allows next, for the one that the estimate does.
  [[nodiscard]] double next_step(double suggested) const;
  /// `keep_vector` does the same for one of the differences.
  void keep(const Archive& archive, const std::function<void(const Archive&, Vec)>& keep_vector);

 private:
  void predict(double dt, double sigma);
  /// `highest` is the norm of the difference that gives the error, and `lower` that of the next.
  [[nodiscard]] bool is_ringing(double highest, double lower);
  void choose_order(Attempt& attempt, double highest);

  System system_;
  /// With t_0 the latest time, and t_j those before: y[t_0, …, t_j] Π_{0<i≤j} (t_0 − t_i).
  std::array<OwnedVec, max_order + 2> differences_;
  std::vector<double> ages_;  ///< t_0 − t_j
  int depth_ = 0;             ///< How many of both are known.
  int order_ = 1;
  int least_order_ = 1;
  int steps_to_hold_ = 0;    ///< The order.
  bool is_starting_ = true;  ///< Then that rises as fast as it pays.

  double dt_ = 0;
  int next_order_ = 1;
  std::array<double, max_order + 2> weights_{};  ///< Of the differences in the prediction.
  OwnedVec prediction_;
  OwnedVec work_;
  OwnedVec result_;
};

/// For a TS of that type. `gear` must outlive its steps.
void set_gear(TS ts, Gear& gear);

}  // namespace pide
