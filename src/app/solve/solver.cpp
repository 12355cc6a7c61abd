#include "app/solve/solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "app/solve/diagnosis.hpp"
#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "problem/time_scale.hpp"

namespace pide {
namespace {

constexpr double rate_slack = 1.1;  // Within the safety factor of the step.
constexpr double cut_after_failure = 4;
constexpr int retries_before_cut = 3;

std::unique_ptr<KineticOperator> make_operator(const Problem& problem, const Partition& partition,
                                               const Settings& settings, Profile& profile) {
  std::unique_ptr<KineticOperator> kinetic;
  together(partition.comm(), [&] {
    if (settings.isa > best_isa())
      refuse("-simd: this processor has no {}", isa_names[static_cast<int>(settings.isa)]);
    kinetic = std::make_unique<KineticOperator>(problem, partition, settings, profile);
  });
  return kinetic;
}

Method with_order(Method method, int order) {
  method.order = order;
  return method;
}

Interval over_all_ranks(const Interval& range, Reduction& reduction) {
  std::vector<double> packed = pack_ranges({range});
  reduction(packed);
  return unpack_ranges(packed).front();
}

}  // namespace

Solver::Solver(Problem& problem, const Partition& partition, const Settings& settings,
               Origin origin, Profile& profile, Warn warn)
    : problem_(problem),
      partition_(partition),
      settings_(settings),
      profile_(profile),
      warn_(std::move(warn)),
      reduction_(partition.comm()),
      field_values_(problem.field_count() * partition.patch().size()),
      data_(data_ranges(origin)),
      validity_(problem, data_),
      kinetic_(make_operator(problem, partition, settings, profile)),
      vectors_(partition.comm(), settings.isa),
      stepper_(partition.comm(), settings, *kinetic_, reduction_),
      method_(with_order(settings.method, stepper_.order())),
      tuner_(problem, method_, over_all_ranks(kinetic_->conductivity(), reduction_),
             settings.time.span.scale()),
      pace_(pace_of(problem, method_, data_, settings.time.span)),
      switches_(problem, settings.time.span),
      keeps_its_range_(keeps_its_range(problem)),
      scales_(problem.field_count()),
      step_size_(method_, tuner_, pace_),
      survey_(problem, partition.patch(), reduction_),
      fitter_(problem, partition.patch(), validity_, reduction_, settings.time.span, pace_,
              switches_, scales_),
      repair_(problem, partition, reduction_),
      state_(origin.values.begin(), origin.values.end()) {
  origin.checkpoint ? resume(*origin.checkpoint) : start();
}

Ranges Solver::data_ranges(const Origin& origin) {
  if (origin.checkpoint) return unpack_ranges(origin.checkpoint->records.at("data_ranges"));
  const Interval& span = settings_.time.span;
  std::vector<double> times;
  for (int i = 0; i <= 16; ++i) times.push_back(span.at(i / 16.0));
  const Box& patch = partition_.patch();
  Ranges data =
      boundary_ranges(problem_, {.data = origin.values.data(), .box = patch}, times, reduction_);
  const Ranges initial =
      Survey(problem_, patch, reduction_)(origin.values.data(), span.lo, {}).ranges;
  for (std::size_t field = 0; field < data.size(); ++field) data[field].include(initial[field]);
  return data;
}

void Solver::start() {
  moment_ = {.time = settings_.time.span.lo, .step = 0};
  observation_ = survey_(state_.data(), moment_.time, data_);
  initial_mass_ = observation_.mass;
  const Envelope envelope = fitter_.fit(state_.data(), moment_.time, observation_,
                                        observation_.ranges, CoupledRates::Scan::verified);
  if (const auto reason = ill_posedness(problem_, envelope.core_rates, envelope.core, 1e-6))
    refuse("{}", *reason);
  adopt(envelope);
  last_k_ = tuning_.k;
  if (stepper_.adaptive()) {
    step_size_.memory.suggested =
        std::min(1 / tuning_.spectral_radius, 1e-3 * settings_.time.span.scale());
  }
}

void Solver::save(Checkpoint& checkpoint) const {
  checkpoint.moment = moment_;
  checkpoint.components = parts() * problem_.field_count();
  checkpoint.records["data_ranges"] = pack_ranges(data_);
  checkpoint.records["envelope"] = envelope_.pack();
  checkpoint.records["initial_mass"] = initial_mass_;
  checkpoint.records["scales"] = scales_;
  const auto [last, cap, suggested] = step_size_.memory;
  checkpoint.records["step_size"] = {last, cap, suggested, last_dt_, static_cast<double>(last_k_)};
  checkpoint.records["counts"] = {static_cast<double>(counts().stages),
                                  static_cast<double>(counts().inner_steps),
                                  static_cast<double>(rejected_steps_)};
}

void Solver::resume(const Checkpoint& checkpoint) {
  moment_ = checkpoint.moment;
  initial_mass_ = checkpoint.records.at("initial_mass");
  scales_ = checkpoint.records.at("scales");
  const std::vector<double>& size = checkpoint.records.at("step_size");
  step_size_.memory = {.last = size.at(0),
                       .cap = size.at(1),
                       .suggested = stepper_.adaptive() ? size.at(2) : infinity};
  last_dt_ = size.at(3);
  last_k_ = static_cast<int>(size.at(4));
  const std::vector<double>& counts = checkpoint.records.at("counts");
  stepper_.set_counts(
      {.stages = std::llround(counts.at(0)), .inner_steps = std::llround(counts.at(1))});
  rejected_steps_ = std::llround(counts.at(2));
  adopt(Envelope::unpack(checkpoint.records.at("envelope"), problem_.field_count()));
  observation_ = survey_(state_.data(), moment_.time, envelope_.ranges);
  allocated_ = state_.size() == parts() * field_values_;
}

void Solver::allocate() {
  together(partition_.comm(), [&] {
    if (!allocated_) state_.resize(field_values_);
    state_.resize(parts() * field_values_);
    saved_.resize(field_values_);
  });
  if (!std::exchange(allocated_, true)) add_equilibrium(1);
  vector_ = vectors_.wrap(state_);
  stepper_.set_up(vector_);
}

// A new model has new Maxwellians. The components keep their distance from equilibrium.
void Solver::adopt(const Envelope& envelope) {
  envelope_ = envelope;
  validity_.cover(envelope.ranges);
  const Tuning tuning = tuner_.tune(envelope.rates);
  const bool shifts = tuning.model != tuning_.model;
  if (shifts) add_equilibrium(-1);
  tuning_ = tuning;
  if (shifts) add_equilibrium(1);
  for (std::size_t field = 0; field < scales_.size(); ++field) {
    scales_[field] = std::max(scales_[field], envelope.core[field].width());
  }
  kinetic_->set({tuning_.model, method_.advection, method_.diffusion, scales_},
                tuning_.parameters.epsilon);
  for (const auto& [option, text] : tuner_.objections(envelope.core_rates)) warn_(option, text);
}

void Solver::add_equilibrium(double weight) {
  if (!allocated_ || method_.is_limit()) return;
  pide::add_equilibrium(problem_, tuning_.model, partition_.patch(), moment_.time, weight, state_);
}

void Solver::advance(double target, const Hooks& hooks) {
  prepare_step(target);
  stepper_.solve([&](const TimeStepper::Outcome& outcome) {
    const Entries<double> changes(vector_);  // Tells PETSc that we write to it.
    std::optional<double> next = target_;
    if (judge(outcome, hooks.request())) next = hooks.on_step();
    if (next) prepare_step(*next);
    return next.has_value();
  });
}

void Solver::prepare_step(double target) {
  const Profile::Timer timer(profile_, Activity::checks);
  target_ = target;
  stop_ = switches_.first_stop(moment_.time, target);
  step_ = step_size_.next(tuning_, moment_.time, stop_);
  step_.smooth = switches_.between(moment_.time);
  // A burst rebuilds all but the fields.
  saved_.assign(state_.begin(), step_.inner_dt > 0 ? state_.begin() + field_values_ : state_.end());
  stepper_.prepare(moment_, step_);
}

bool Solver::judge(const TimeStepper::Outcome& outcome, Request request) {
  const Profile::Timer timer(profile_, Activity::checks);
  const double dt = outcome.time - moment_.time;
  const bool lands = step_.dt == stop_ - moment_.time && dt > (1 - 1e-6) * step_.dt;
  const double time = lands ? stop_ : outcome.time;
  const Observation& now = survey_(state_.data(), time, envelope_.ranges, request);
  const bool stalls = !lands && !method_.dt && is_negligible(dt);
  if (outcome.failed || !now.finite || stalls || time == moment_.time) {
    take_back({});
    return false;
  }

  std::optional<Envelope> wider;
  if (!envelope_.holds(now)) {
    wider = fitter_.fit(state_.data(), moment_.time, now, observation_.ranges);
    const Rates& needed = wider->core_rates;
    const Rates& had = envelope_.rates;
    const bool reacts_in_time =
        method_.dt ||
        needed.reaction + needed.exchange <= rate_slack * (had.reaction + had.exchange) + 0.5 / dt;
    if (!had.covers(needed, rate_slack) || !reacts_in_time) {
      take_back(wider);
      return false;
    }
  }
  step_size_.accept(outcome.suggested_dt);
  accept(now, time, wider);
  return true;
}

void Solver::accept(const Observation& now, double time, std::optional<Envelope> envelope) {
  last_dt_ = time - moment_.time;
  last_k_ = step_.inner_dt > 0 ? step_.k : tuning_.k;
  moment_ = {.time = time, .step = moment_.step + 1};
  retries_ = 0;
  before_ = observation_.ranges;
  observation_ = now;
  keep_within_bounds();

  // A fixed step gains nothing from a smaller envelope, and keeps its order better without changes.
  const Envelope& current = envelope ? *envelope : envelope_;
  if (fitter_.is_tight(current, time, observation_, before_) ||
      (!method_.dt && fitter_.is_loose(current, observation_))) {
    envelope = fitter_.fit(state_.data(), time, observation_, before_);
  }
  if (!envelope) return;
  adopt(*envelope);
  check_validity();
}

// A wider envelope is believed only if it is not far stiffer: a step that was much too long leaves
// values that mean nothing. Then the step is cut instead.
void Solver::take_back(const std::optional<Envelope>& wider) {
  ++rejected_steps_;
  ++retries_;
  const double shorter = step_.dt / cut_after_failure;
  const bool believable =
      wider && (method_.dt ? retries_ <= 10 * retries_before_cut
                           : retries_ <= retries_before_cut &&
                                 step_size_.usual(tuner_.tune(wider->rates)) >= shorter);
  std::optional<std::string> breakdown;
  if (!believable && (method_.dt || is_negligible(shorter))) {
    const Box& patch = partition_.patch();
    breakdown = explain_breakdown(partition_.comm(), problem_,
                                  {.before = {.data = saved_.data(), .box = patch},
                                   .after = {.data = state_.data(), .box = patch},
                                   .ranges = observation_.ranges,
                                   .times = {.lo = moment_.time, .hi = moment_.time + step_.dt},
                                   .fixed_dt = method_.dt.has_value()});
  }

  validity_.cover(envelope_.ranges);
  std::fill(std::ranges::copy(saved_, state_.begin()).out, state_.end(), 0);
  if (saved_.size() < state_.size()) add_equilibrium(1);
  if (breakdown) fail(Failure::breakdown, "{}", *breakdown);
  if (believable) return adopt(*wider);
  step_size_.memory.cap = shorter;
  retries_ = 0;
}

// Against the time covered so far, or at the very start against the step first tried.
bool Solver::is_negligible(double dt) const {
  const Interval& span = settings_.time.span;
  const double first = std::min(usual_dt(), span.width());
  return dt < 1e-13 * std::max(moment_.time - span.lo, 1e-30 * first) ||
         moment_.time + dt == moment_.time;
}

void Solver::keep_within_bounds() {
  bool repaired = false;
  for (int field = 0; field < std::ssize(problem_.bounds); ++field) {
    if (problem_.bounds[field].contains(observation_.ranges[field])) continue;
    repaired = true;
    if (repair_(state_.data(), field, observation_.ranges[field],
                {.lo = moment_.time - last_dt_, .hi = moment_.time}))
      continue;
    warn_("bounds", fmt::format("at t = {:g} the mass of {} does not fit within -bounds, so it "
                                "leaves them; check the sources and inflows",
                                moment_.time, problem_.fields[field]));
  }
  if (repaired)
    observation_ = survey_(state_.data(), moment_.time, envelope_.ranges, observation_.request);
}

void Solver::check_validity() {
  if (const auto reason = ill_posedness(problem_, envelope_.core_rates, envelope_.core, 0.05)) {
    fail(Failure::breakdown, "at t = {:g} {}; if an overshoot led there, lower -cfl or set -bounds",
         moment_.time, *reason);
  }
  for (int field = 0; field < problem_.field_count(); ++field) {
    const Interval& range = observation_.ranges[field];
    const auto extreme = [&](const Interval& limits) {
      const FieldValues values{.data = state_.data(), .box = partition_.patch()};
      return fmt::format("at t = {:g}, {}", moment_.time,
                         describe_excursion(partition_.comm(), problem_, values, field, limits));
    };
    if (keeps_its_range_ && range.overhang(data_[field]) > 10 * data_[field].scale()) {
      fail(Failure::breakdown,
           "{}, far from all the data: the method is unstable; lower -ts_dt or -cfl",
           extreme(data_[field]));
    }
    const Interval& limits = validity_.limits(field);
    const double beyond = range.overhang(limits) / scales_[field];
    if (beyond < 0.05) continue;
    const std::string text = fmt::format(
        "{}, but outside [{:g}, {:g}] a formula is NaN or B decreases, which is ill-posed; extend "
        "the formulas, or set -bounds",
        extreme(limits), limits.lo, limits.hi);
    if (beyond > 0.25) fail(Failure::breakdown, "{}", text);
    warn_("validity", text);
  }
}

}  // namespace pide
