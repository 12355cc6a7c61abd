// With P the polynomial through the last k + 1 values, at the times t_j, a step solves
//
//   P'(t) + σ (y − P(t)) = f(t, y),   σ = Σ_{j<k} 1/(t − t_j).
//
// Its error is in proportion to y − P(t), and those of the orders next to k to the same with one
// value less or more.
#include "time/gear.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "base/fail.hpp"
#include "base/row_kernels.hpp"
#include "time/combine.hpp"

namespace pide {
namespace {

// A longer step than these times the last could make the recurrence unstable.
constexpr std::array<double, Gear::max_order> most_growth{10, 4, 2.5, 2, 1.8};
// A new step costs new factors, and unsettles the differences.
constexpr double worthwhile_growth = 1.2;
// Of the error constant. While the steps are so nearly even, σ is that of even ones, which spares
// factors. After a cut that would keep the error from falling with the step.
constexpr double even_within = 0.5;
// Steps aim at this part of the tolerance, or every third would be rejected.
constexpr double aim = 0.5;
// The estimates of other orders are rougher.
constexpr double bias_against_change = 1.5;
// But a rejection suggests a kink, across which a high order gains nothing.
constexpr double bias_after_rejection = 0.7;
// Of the tolerance. So little holds no step down, and may be round-off.
constexpr double harmless_ringing = 0.1;

double harmonic(int order) { return order == 0 ? 0 : harmonic(order - 1) + 1.0 / order; }

// result = start + terms, several times as fast as PETSc's loops. The result may be the start, or a
// single term.
void sum(Vec result, Vec start, std::span<const Increment> terms) {
  const Entries<double> to(result);
  const double* from = Entries<const double>(start).data();
  while (!terms.empty()) {
    std::array<WeightedRow, 3> rows{};
    const std::size_t count = std::min(terms.size(), rows.size());
    for (std::size_t k = 0; k < count; ++k)
      rows[k] = {terms[k].weight, Entries<const double>(terms[k].vector).data()};
    best_row_kernels().combine(to.data(), std::exchange(from, to.data()), rows.data(),
                               static_cast<int>(count), static_cast<int>(to.span().size()));
    terms = terms.subspan(count);
  }
}

void sum(Vec result, Vec start, Increment term) { sum(result, start, std::span(&term, 1)); }

class GearStepper final : public Stepper {
 public:
  Gear* gear = nullptr;

  void allocate(Vec /*solution*/) override {}
  void release() override {}
  [[nodiscard]] std::string description() const override { return "BDF of orders 1 to 5"; }
  Attempt attempt(const StepRequest& request) override {
    if (gear == nullptr) refuse("a TS of type {} serves only pide's own equations", ts_gear);
    return gear->attempt(request);
  }
};

}  // namespace

Gear::Gear(System system, Vec like) : system_(std::move(system)), ages_(max_order + 2) {
  for (OwnedVec& difference : differences_) check(VecDuplicate(like, difference.out()));
  for (OwnedVec* vector : {&prediction_, &work_, &result_})
    check(VecDuplicate(like, vector->out()));
}

Attempt Gear::attempt(const StepRequest& request) {
  const double dt = dt_ = request.dt;
  if (depth_ == 0) {  // A point on the tangent stands in for the past.
    check(VecCopy(request.solution, differences_[0]));
    system_.slope(request.time, request.solution, differences_[1]);
    check(VecScale(differences_[1], dt));
    ages_[1] = dt;
    depth_ = 2;
    order_ = 1;
    steps_to_hold_ = 0;
    is_starting_ = true;
  }
  double variable = 0;  // σ Δt for the true steps.
  for (int j = 0; j < order_; ++j) variable += dt / (dt + ages_[j]);
  const double last = dt / (dt + ages_[order_]);
  const bool is_even = std::abs(variable - harmonic(order_)) <= even_within * last;
  const double sigma = (is_even ? harmonic(order_) : variable) / dt;
  predict(dt, sigma);
  Attempt attempt{.dt = dt, .error = infinity, .order = order_ + 1, .result = result_};
  if (!system_.solve(request.time + dt, sigma, work_, result_)) return attempt;

  sum(work_, result_, {-1, prediction_});
  const double highest = system_.norm(work_);
  attempt.error = std::max(std::abs(last + variable - sigma * dt), last) * highest;
  choose_order(attempt, highest);
  return attempt;
}

// Leaves P(t) in the result too, and P − P'/σ in the work vector.
void Gear::predict(double dt, double sigma) {
  std::array<Increment, max_order + 1> of_value{};
  std::array<Increment, max_order + 1> of_known{};
  weights_[0] = 1;
  double rate = 0;
  for (int j = 1; j < depth_; ++j) {
    weights_[j] = weights_[j - 1] * (dt + ages_[j - 1]) / ages_[j];
    rate += 1 / (dt + ages_[j - 1]);
    of_value[j - 1] = {weights_[j], differences_[j]};
    of_known[j - 1] = {weights_[j] * (1 - rate / sigma), differences_[j]};
  }
  sum(prediction_, differences_[0], std::span(of_value).first(order_));
  sum(work_, differences_[0], std::span(of_known).first(order_));
  check(VecCopy(prediction_, result_));
}

// The orders 4 and 5 are not stable for all decaying waves, and could hold the step where one of
// them rings for ever. Its differences then do not fall with their order, as DASSL tests. The
// prediction has the difference below the highest.
bool Gear::is_ringing(double highest, double lower) {
  if (order_ < 4 || highest < harmless_ringing || lower > highest) return false;
  sum(prediction_, prediction_, {weights_[order_ - 1], differences_[order_ - 1]});
  return system_.norm(prediction_) < highest;
}

// The attempt then has the error and the order that tell the next step.
void Gear::choose_order(Attempt& attempt, double highest) {
  const double own = attempt.error.value();
  const auto growth = [](double error, int order) {
    return std::pow(error / aim, -1.0 / (order + 1));
  };
  double best = growth(own, next_order_ = order_);
  bool rings = false;
  const auto consider = [&](int order, int difference, double sign) {
    sum(prediction_, work_, {sign * weights_[difference], differences_[difference]});
    const double bias = own > 1 ? bias_after_rejection : bias_against_change;
    const double size = system_.norm(prediction_);
    const double error = bias * size * dt_ / (dt_ + ages_[order]);
    rings = order < order_ && is_ringing(highest, size);
    const bool is_too_low = order_ < least_order_ && !is_starting_;
    if (rings || is_too_low || growth(error, order) > best)
      best = growth(error, next_order_ = order);
  };
  if (own > 1 ? order_ > 1 : order_ > least_order_ && steps_to_hold_ <= 0)
    consider(order_ - 1, order_, 1);
  if (order_ < max_order && depth_ > order_ + 1 && steps_to_hold_ <= 0 && own <= 1 && !rings) {
    consider(order_ + 1, order_ + 1, -1);
    is_starting_ = is_starting_ && (next_order_ > order_ || best > most_growth[order_ - 1]);
  }
  if (own <= 1) {
    attempt.order = next_order_ + 1;
    attempt.error = std::min(std::pow(best, -attempt.order), 1.0);
    return;
  }
  attempt.error = own / aim;
  if (next_order_ != order_) steps_to_hold_ = order_ = next_order_;
}

void Gear::accept(Vec solution) {
  sum(work_, solution, {-1, differences_[0]});
  check(VecCopy(solution, differences_[0]));
  // Each new difference is the new one below it, less the old one below it.
  for (int j = 1; j <= order_; ++j) {
    sum(differences_[j], work_, {-weights_[j], differences_[j]});
    std::swap(differences_[j], work_);
  }
  std::swap(differences_[order_ + 1], work_);
  for (int j = order_ + 1; j > 0; --j) ages_[j] = dt_ + ages_[j - 1];
  depth_ = order_ + 2;
  if (steps_to_hold_-- <= 0 || next_order_ != order_)
    steps_to_hold_ = is_starting_ ? 0 : next_order_;
  order_ = next_order_;
}

double Gear::next_step(double suggested) const {
  if (suggested > 0.92 * dt_ && suggested < worthwhile_growth * dt_) return dt_;
  return std::min(suggested, most_growth[next_order_ - 1] * dt_);
}

void Gear::keep(const Archive& archive,
                const std::function<void(const Archive&, Vec)>& keep_vector) {
  archive("depth", depth_);
  archive("order", order_);
  archive("steps_to_hold", steps_to_hold_);
  archive("is_starting", is_starting_);
  archive("ages", ages_);
  for (int j = 0; j < depth_; ++j)
    keep_vector(archive["difference_" + std::to_string(j)], differences_.at(j));
}

std::unique_ptr<Stepper> make_gear_stepper(TS /*ts*/) { return std::make_unique<GearStepper>(); }

void set_gear(TS ts, Gear& gear) {
  static_cast<GearStepper&>(stepper_of(ts, ts_gear)).gear = &gear;
}

}  // namespace pide
