#include <algorithm>
#include <cmath>
#include <utility>

#include "control/ranks.hpp"
#include "grid/collective.hpp"
#include "solver/integrator.hpp"

namespace pide {
namespace {

/// What both kinds do with Newton's method.
class Implicit : public Integrator {
 public:
  Implicit(System& system, TS ts, Newton& newton) : system_(system), ts_(ts), newton_(newton) {}

  // By a step too short to change the rest. The guess may be far off, and no shorter step would
  // bring it nearer.
  bool make_consistent() override {
    constexpr double instant = 1e-6;
    system_.store();
    double* y = system_.state.data();
    const std::vector<double> known(y, y + system_.unknowns.size());
    const double sigma =
        1 / (instant * std::min(system_.plan.step.dt, system_.settings.time.span.scale()));
    bool is_solved =
        newton_.solve(system_.plan.start, sigma, known.data(), y, Newton::Effort::persistent);
    if (!is_solved) {
      std::ranges::copy(known, y);
      is_solved = newton_.search(system_.plan.start, sigma, known.data(), y);
    }
    std::ranges::fill(system_.unknowns.budget(y), 0);
    return is_solved;
  }

  Newton* newton() override { return &newton_; }

 protected:
  bool solve(double time, double sigma, Vec known, Vec y,
             Newton::Effort effort = Newton::Effort::usual) {
    using enum Newton::Effort;
    const bool persists = system_.settings.method.dt || system_.settings.time.steady;
    return newton_.solve(time, sigma, Entries<const double>(known).data(),
                         Entries<double>(y).data(),
                         persists && effort != linear ? persistent : effort);
  }

  // What an elliptic field has in place of a slope is a residual.
  void slope_of(Terms terms, double time, Vec y, double* slope) {
    const Unknowns& unknowns = system_.unknowns;
    system_.find_slope(time, Entries<const double>(y).data(), slope, terms);
    for (const int field : system_.problem.elliptic_fields()) {
      for (std::size_t cell = 0; cell < unknowns.cells; ++cell)
        unknowns.stored(slope)[cell * unknowns.fields + field] = 0;
    }
  }

  void classify(Outcome& outcome) const {
    if (outcome.result == Outcome::Result::failed && !newton_.has_failed())
      outcome.result = Outcome::Result::inaccurate;
    const double unit = system_.settings.time.span.scale();
    outcome.suggested_dt = unit / rounded_norm(unit / outcome.suggested_dt);
  }

  System& system_;
  TS ts_;
  Newton& newton_;
};

class GearIntegrator final : public Implicit {
 public:
  GearIntegrator(System& system, TS ts, Newton& newton)
      : Implicit(system, ts, newton),
        gear_({std::bind_front(&GearIntegrator::find_slope, this),
               [this](double time, double sigma, Vec known, Vec y) {
                 return solve(time, sigma, known, y, Newton::Effort::multistep);
               },
               std::bind_front(&System::norm, &system)},
              system.state.solution()) {}

  void attach() override {
    check(TSSetType(ts_, ts_gear));
    set_gear(ts_, gear_);
  }

  bool prepare() override {
    const bool continues = system_.plan.step.continues;
    // Noise may choose the first order, which misses the growth of a mode too small to show.
    gear_.set_least_order(system_.plan.weights->sees_growth() ? 2 : 1);
    if (!continues) gear_.restart();
    if (!continues) system_.store();
    newton_.begin_step(!continues);
    return true;
  }

  // The past has all of the budget on the first rank, as the stages give it.
  void find_slope(double time, Vec y, Vec slope) override {
    const Entries<double> k(slope);
    slope_of(Terms::all, time, y, k.data());
    const std::span rates = system_.unknowns.budget(k.data());
    system_.reduction({}, rates);
    if (rank_of(system_.grid.comm()) > 0) std::ranges::fill(rates, 0);
  }

  void conclude(Outcome& outcome) override {
    const double suggested = outcome.suggested_dt;
    classify(outcome);
    outcome.suggested_dt =
        outcome.result == Outcome::Result::done ? gear_.next_step(suggested) : suggested;
  }

  void accept() override { gear_.accept(system_.state.solution()); }

  void keep(const Archive& archive) override {
    gear_.keep(archive, std::bind_front(&State::keep, &system_.state));
    newton_.keep(archive);
  }

 private:
  Gear gear_;
};

class PetscIntegrator final : public Implicit {
 public:
  PetscIntegrator(System& system, TS ts, ImplicitStages& stages, Newton& newton, std::string type)
      : Implicit(system, ts, newton), stages_(stages), type_(std::move(type)) {}

  void attach() override {
    const bool is_arkimex = type_ == TSARKIMEX || splits();
    check(TSSetType(ts_, is_arkimex ? TSARKIMEX : type_.c_str()));
    if (is_arkimex) check(TSARKIMEXSetType(ts_, TSARKIMEX4));
    if (type_ == system_.settings.time.ts_type) read_options_of_type(ts_);
    if (is_arkimex) check(TSARKIMEXSetFullyImplicit(ts_, splits() ? PETSC_FALSE : PETSC_TRUE));
    has_past_ = false;
    stored_.clear();
  }

  bool prepare() override {
    const System::Plan& plan = system_.plan;
    const bool is_linear = type_ == TSROSW;
    const bool is_multistep = type_ == TSBDF || type_ == TSBEULER || type_ == TSCN;
    if (!(std::exchange(has_past_, false) && plan.step.continues && is_multistep) || plan.is_leap)
      check(TSRestartStep(ts_));
    // M goes on as it is, or what Newton's method has left of M − M(u) would add up as lost mass.
    if (!plan.step.continues) stored_.clear();
    stored_.empty() ? system_.store()
                    : static_cast<void>(std::ranges::copy(stored_, stored().begin()));
    newton_.begin_step(!plan.step.continues || is_linear || plan.is_leap);
    ImplicitStages::Slope stiff;
    if (splits())
      stiff = [this](double time, Vec y, Vec k) {
        slope_of(Terms::source, time, y, Entries<double>(k).data());
      };
    stages_.begin_step(
        plan.start, system_.state.solution(),
        [this, is_linear](double time, double sigma, Vec known, Vec y) {
          return solve(time, sigma, known, y,
                       is_linear ? Newton::Effort::linear : Newton::Effort::usual);
        },
        stiff, has_type(ts_, TSARKIMEX));
    return !plan.is_leap;
  }

  void find_slope(double time, Vec y, Vec slope) override {
    if (stages_.is_looking()) return check(VecZeroEntries(slope));
    const Entries<double> k(slope);
    slope_of(splits() ? Terms::transport : Terms::all, time, y, k.data());
    // PETSc would take a NaN in its error estimate for a fault of the program.
    if (!splits()) return;
    for (double& value : k.span()) value = std::abs(value) < 1e100 ? value : 1e100;
  }

  void conclude(Outcome& outcome) override {
    const auto& [time, sigma, known, last] = stages_.last();
    Vec solution = system_.state.solution();
    if (outcome.result == Outcome::Result::done && splits() && system_.unknowns.ode_count == 0) {
      // The explicit part of the last stage has left the source's equilibrium, so that is redone.
      // An ODE would then gain what no side has given.
      check(VecAXPBYPCZ(known, 1, -1, 1, solution, last));
      if (!solve(time, sigma, known, solution)) outcome.result = Outcome::Result::failed;
    } else if (outcome.result == Outcome::Result::done &&
               (system_.problem.has_storage() || system_.plan.is_leap)) {
      // The TS's sum would round what is tiny beside the start.
      std::ranges::copy(system_.unknowns.grid(Entries<const double>(last).data()),
                        system_.state.data());
    }
    classify(outcome);
    if (system_.plan.is_leap && !newton_.has_failed())
      outcome.turnovers = turnovers_ = newton_.turnovers();
  }

  void accept() override {
    has_past_ = true;
    if (system_.unknowns.has_storage) stored_.assign(stored().begin(), stored().end());
  }
  void keep(const Archive& archive) override {
    archive.array("stored", stored_);
    newton_.keep(archive);
  }

 private:
  [[nodiscard]] bool splits() const { return type_ == ts_imex; }

  [[nodiscard]] std::span<double> stored() const {
    return system_.unknowns.stored(system_.state.data());
  }

  ImplicitStages& stages_;
  std::string type_;
  bool has_past_ = false;
  std::vector<double> stored_;  ///< M after the last step.
  std::vector<double> turnovers_;
};

}  // namespace

std::unique_ptr<Integrator> make_gear(System& system, TS ts, Newton& newton) {
  return std::make_unique<GearIntegrator>(system, ts, newton);
}

std::unique_ptr<Integrator> make_implicit(System& system, TS ts, ImplicitStages& stages,
                                          Newton& newton, std::string type) {
  return std::make_unique<PetscIntegrator>(system, ts, stages, newton, std::move(type));
}

}  // namespace pide
