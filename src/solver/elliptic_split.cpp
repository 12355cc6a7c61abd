// Explicit steps with the elliptic fields held (see kinetic/held_flux.hpp). They are solved for at
// each frame, and when their residual has grown to what the last solve showed to be allowed.
#include <algorithm>
#include <cmath>

#include "control/constants.hpp"
#include "control/ranks.hpp"
#include "solver/integrator.hpp"

namespace pide {
namespace {

class EllipticSplit final : public Integrator {
 public:
  EllipticSplit(System& system, TS ts)
      : system_(system),
        unknowns_(system.unknowns),
        steps_(make_explicit(system, ts)),
        newton_(system, Terms::elliptic),
        fields_(system.problem.elliptic_fields()),
        allowed_(fields_.size()),
        least_(fields_.size()),
        accepted_(fields_.size()) {}

  void attach() override { steps_->attach(); }
  void find_slope(double time, Vec y, Vec slope) override { steps_->find_slope(time, y, slope); }
  Newton* newton() override { return &newton_; }

  // After an event, or another method, no line leads on from the past.
  bool prepare() override {
    is_broken_ = false;
    if (!system_.plan.step.continues || solved_.fields.empty()) {
      is_broken_ = !solve(system_.plan.start);
      solved_ = {};
      hold(system_.plan.start);
      std::ranges::fill(allowed_, 0);
    }
    system_.work.elliptic_sweeps = system_.work.sweeps;
    return steps_->prepare();
  }

  bool make_consistent() override { return !is_broken_; }

  void conclude(Outcome& outcome) override {
    const double stages = system_.work.sweeps - system_.work.elliptic_sweeps;
    steps_->conclude(outcome);
    solve_if_due(outcome);
    system_.work.elliptic_sweeps = system_.work.sweeps - stages;
  }

  void accept() override {
    accepted_ = residuals_;
    if (!has_solved_) return;
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      const double wanted = residuals_[k] * std::min(std::pow(growth(error_), 2), 2.0);
      allowed_[k] = error_ < 1 ? std::max(wanted, allowed_[k]) : wanted;
    }
    hold(end_);
  }

  void keep(const Archive& archive) override {
    newton_.keep(archive);
    archive("allowed", allowed_);
    archive("least", least_);
    archive("accepted", accepted_);
    for (const auto& [name, own] : {std::pair{"earlier", &earlier_}, {"solved", &solved_}}) {
      archive[name]("time", own->time);
      archive[name].array("fields", own->fields);
      if (archive.restores() && !own->fields.empty())
        system_.kinetic.hold(own->time, own->fields.data(),
                             own == &solved_ && !earlier_.fields.empty());
    }
  }

 private:
  struct Solved {
    double time = 0;
    std::vector<double> fields{};
  };

  void solve_if_due(Outcome& outcome) {
    if (is_broken_) outcome.result = Outcome::Result::failed;
    has_solved_ = false;
    if (outcome.result != Outcome::Result::done) return;
    end_ = outcome.end;
    residuals_ = residuals(end_);
    const auto exceed = [&](double share) {
      for (std::size_t k = 0; k < fields_.size(); ++k) {
        if (!(residuals_[k] <= share * allowed_[k] + 2 * least_[k])) return true;
      }
      return false;
    };
    if (!exceed(system_.plan.step.lands ? 0 : 1)) return;

    const std::vector<double> held = slopes(Terms::held);
    const std::span u = unknowns_.grid(system_.state.data());
    const std::vector<double> extrapolated(u.begin(), u.end());
    if (!solve(end_)) {
      outcome.result = Outcome::Result::failed;
      return;
    }
    has_solved_ = true;
    error_ = error(held, extrapolated);
    // Only what this step has added can be undone.
    double earlier = 1;
    for (std::size_t k = 0; k < fields_.size(); ++k)
      earlier = std::min(earlier, accepted_[k] / residuals_[k]);
    const double dt = end_ - system_.plan.start;
    const double own = rounded_norm(error_ * (1 - earlier));
    if (own > 2) outcome.result = Outcome::Result::inaccurate;
    if (own > 2 || solved_.time == system_.plan.start)
      outcome.suggested_dt = std::min(outcome.suggested_dt, dt * growth(own));
  }

  static double growth(double error) {
    return std::clamp(tuned::step_safety / std::cbrt(error), tuned::most_shrinking,
                      tuned::most_growth);
  }

  [[nodiscard]] bool solve(double time) {
    double* y = system_.state.data();
    const std::vector<double> guess(y, y + unknowns_.size());
    newton_.begin_step(true);
    if (newton_.solve(time, 0, y, y, Newton::Effort::persistent)) return true;
    std::ranges::copy(guess, y);
    return newton_.search(time, 0, y, y);
  }

  void hold(double time) {
    const std::span u = unknowns_.grid(system_.state.data());
    earlier_ = std::exchange(solved_, {time, {u.begin(), u.end()}});
    const Interval& smooth = system_.plan.step.smooth;
    solved_.time = std::max(std::min(time, smooth.hi), smooth.lo);
    system_.kinetic.hold(solved_.time, u.data(), !earlier_.fields.empty());
    accepted_ = least_ = residuals(time);
  }

  [[nodiscard]] std::vector<double> slopes(Terms terms, std::optional<double> time = {}) {
    std::vector<double> all(unknowns_.size());
    system_.find_slope(time.value_or(end_), system_.state.data(), all.data(), terms);
    return all;
  }

  [[nodiscard]] std::vector<double> residuals(double time) {
    const std::vector<double> all = slopes(Terms::elliptic, time);
    const std::span k = unknowns_.stored(all.data());
    std::vector<double> sums;
    for (const int field : fields_) {
      double& sum = sums.emplace_back();
      for (std::size_t i = field; i < k.size(); i += unknowns_.fields) sum += std::abs(k[i]);
    }
    system_.reduction({}, sums);
    return sums;
  }

  // Of the worst field, over what it may err by. For an elliptic one that is how far the line has
  // missed it. In the others the error of the slope has grown as the square of the time.
  [[nodiscard]] double error(const std::vector<double>& held,
                             std::span<const double> extrapolated) {
    const std::vector<double> exact = slopes(Terms::all);
    const double* u = system_.state.data();
    std::vector<double> sums(unknowns_.fields);
    for (std::size_t i = 0; i < extrapolated.size(); ++i) {
      const auto field = static_cast<int>(i % unknowns_.fields);
      sums[field] += std::abs(
          system_.problem.is_elliptic(field)
              ? u[i] - extrapolated[i]
              : (end_ - solved_.time) / 3 *
                    (unknowns_.stored(exact.data())[i] - unknowns_.stored(held.data())[i]));
    }
    system_.reduction({}, sums);
    double worst = 0;
    for (int field = 0; const double sum : sums) {
      // That of an elliptic field is gone with the next solve, and does not add up.
      const double allowed =
          system_.plan.weights->allowed(field) *
          (system_.problem.is_elliptic(field) ? 1 / tuned::share_of_space_error : 1);
      worst = std::max(worst, sum / system_.problem.mesh.cell_count() /
                                  (allowed + system_.plan.weights->per_value() *
                                                 (*system_.plan.ranges)[field].magnitude()));
      ++field;
    }
    return rounded_norm(worst);
  }

  System& system_;
  const Unknowns& unknowns_;
  std::unique_ptr<Integrator> steps_;
  Newton newton_;
  std::vector<int> fields_;
  Solved earlier_;
  Solved solved_;
  std::vector<double> allowed_;    ///< Residuals: that at which the next solve is due,
  std::vector<double> least_;      ///< that which the last one left,
  std::vector<double> accepted_;   ///< that at the start of this step,
  std::vector<double> residuals_;  ///< and at its end.
  double end_ = 0;
  double error_ = 0;
  bool has_solved_ = false;
  bool is_broken_ = false;
};

}  // namespace

std::unique_ptr<Integrator> make_elliptic_split(System& system, TS ts) {
  return std::make_unique<EllipticSplit>(system, ts);
}

}  // namespace pide
