// The solver's state: how it starts, is saved and resumed, and changes its model.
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

std::unique_ptr<KineticOperator> make_operator(const Problem& problem, const Grid& grid,
                                               const Settings& settings, Profile& profile) {
  std::unique_ptr<KineticOperator> kinetic;
  together(grid.comm(),
           [&] { kinetic = std::make_unique<KineticOperator>(problem, grid, settings, profile); });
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

Solver::Solver(Problem& problem, const Grid& grid, const Settings& settings, State& state,
               const std::optional<Checkpoint>& checkpoint, Profile& profile, Warn warn)
    : problem_(problem),
      grid_(grid),
      settings_(settings),
      state_(state),
      profile_(profile),
      warn_(std::move(warn)),
      reduction_(grid.comm()),
      data_(data_ranges(checkpoint)),
      validity_(problem, data_, settings.time.span),
      kinetic_(make_operator(problem, grid, settings, profile)),
      stepper_(grid, settings, *kinetic_, reduction_),
      method_(with_order(settings.method, stepper_.order())),
      tuner_(problem, method_, over_all_ranks(kinetic_->conductivity(), reduction_),
             settings.time.span.scale()),
      switches_(problem, settings.time.span),
      pace_(pace_of(problem, method_, data_, settings.time.span, switches_)),
      keeps_its_range_(keeps_its_range(problem)),
      scales_(problem.field_count()),
      step_size_(method_, tuner_, pace_),
      survey_(problem, grid.patch(), reduction_),
      fitter_(problem, grid.patch(), validity_, reduction_, settings.time.span, pace_, switches_,
              scales_),
      repair_(problem, grid, reduction_) {
  checkpoint ? resume(*checkpoint) : start();
}

Ranges Solver::data_ranges(const std::optional<Checkpoint>& checkpoint) {
  if (checkpoint) return unpack_ranges(checkpoint->records.at("data_ranges"));
  const Interval& span = settings_.time.span;
  std::vector<double> times;
  for (int i = 0; i <= 16; ++i) times.push_back(span.at(i / 16.0));
  const Box& patch = grid_.patch();
  Ranges data = boundary_ranges(problem_, {.data = fields(), .box = patch}, times, reduction_);
  const Ranges initial = Survey(problem_, patch, reduction_)(fields(), span.lo, {}).ranges;
  for (std::size_t field = 0; field < data.size(); ++field) data[field].include(initial[field]);
  return data;
}

void Solver::start() {
  moment_ = {.time = settings_.time.span.lo, .step = 0};
  observation_ = survey_(fields(), moment_.time, data_);
  initial_mass_ = observation_.mass;
  const Envelope envelope = fitter_.fit(fields(), moment_.time, observation_, observation_.ranges,
                                        CoupledRates::Scan::verified);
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
  checkpoint.records["data_ranges"] = pack_ranges(data_);
  checkpoint.records["envelope"] = envelope_.pack();
  checkpoint.records["initial_mass"] = initial_mass_;
  checkpoint.records["scales"] = scales_;
  checkpoint.records["bounds_surplus"] = repair_.surplus;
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
  if (checkpoint.records.contains("bounds_surplus"))
    repair_.surplus = checkpoint.records.at("bounds_surplus");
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
  observation_ = survey_(fields(), moment_.time, envelope_.ranges);
  has_kinetic_parts_ = checkpoint.components == parts() * problem_.field_count() &&
                       checkpoint.components == dof_of(state_.vector());
  if (moment_.time >= envelope_.until &&
      moment_.time < settings_.time.span.hi) {  // It is extended.
    adopt(fitter_.fit(fields(), moment_.time, observation_, observation_.ranges));
  }
}

void Solver::set_up() {
  if (!std::exchange(has_kinetic_parts_, true)) {
    state_.store_fields_alone();
    add_equilibrium(1);
  }
  stepper_.set_up(state_.vector());
}

// A new model has new Maxwellians. The components keep their distance from equilibrium.
void Solver::adopt(const Envelope& envelope) {
  envelope_ = envelope;
  validity_.cover(envelope.ranges);
  const Tuning tuning = tuner_.tune(envelope.rates);
  const bool shifts = tuning.model != tuning_.model;
  if (shifts) add_equilibrium(-1);
  tuning_ = tuning;
  for (std::size_t field = 0; field < scales_.size(); ++field) {
    scales_[field] = std::max(scales_[field], envelope.core[field].width());
  }
  kinetic_->set({tuning_.model, method_.advection, method_.diffusion, scales_},
                tuning_.parameters.epsilon);
  if (shifts) add_equilibrium(1);
  for (const auto& [option, text] : tuner_.objections(envelope.core_rates)) warn_(option, text);
}

void Solver::add_equilibrium(double weight) {
  if (!has_kinetic_parts_ || method_.is_limit()) return;
  kinetic_->add_equilibrium(moment_.time, weight, Entries<double>(state_.vector()).data());
}

}  // namespace pide
