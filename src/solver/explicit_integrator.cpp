#include <algorithm>
#include <limits>

#include "base/interleave.hpp"
#include "base/seven_stages.hpp"
#include "solver/integrator.hpp"
#include "time/fused.hpp"

namespace pide {
namespace {

class Explicit final : public Integrator {
 public:
  Explicit(System& system, TS ts)
      : system_(system),
        unknowns_(system.unknowns),
        kinetic_(system.kinetic),
        ts_(ts),
        kernels_(row_kernels(system.settings.kernel.isa)) {}

  void attach() override {
    const std::string& type = system_.settings.time.ts_type;
    check(TSSetType(ts_, type.c_str()));
    if (type == ts_kinetic_imex) set_imex_step(ts_, std::bind_front(&Explicit::imex_step, this));
    if (type != ts_projective) return;
    set_projective(ts_, {.method = system_.settings.time.outer});
    set_burst(ts_, std::bind_front(&Explicit::burst, this));
    if (!unknowns_.has_storage) set_fused_stage(ts_, std::bind_front(&Explicit::fused_stage, this));
    set_error_norm(ts_, [this](Vec error, Vec /*state*/) { return system_.norm(error); });
  }

  bool prepare() override {
    const SolverSettings& settings = system_.settings;
    const Step& step = system_.plan.step;
    stage_ = 0;
    system_.store();
    check(TSRestartStep(ts_));  // The operator may have changed, so no slope carries over.
    if (settings.time.ts_type != ts_projective) return settings.time.ts_type == TSRK;
    OuterMethod method =
        step.stepping == Stepping::chebyshev ? OuterMethod::prkc : settings.time.outer;
    // Without bursts the kinetic system has modes far from the real axis, where Chebyshev fails.
    if (method == OuterMethod::prkc && step.inner_dt == 0 && !settings.method.is_limit())
      method = OuterMethod::prk4;
    set_projective(ts_, {.method = method,
                         .k = step.k,
                         .inner_dt = step.inner_dt,
                         .spectral_radius =
                             std::max(step.spectral_radius, std::numeric_limits<double>::min())});
    set_seven_stages(ts_, step.has_seven_stages);
    return method == OuterMethod::prkc;
  }

  void find_slope(double time, Vec y, Vec slope) override { burst(time, y, nullptr, slope); }

  void conclude(Outcome& /*outcome*/) override {
    double* y = system_.state.data();
    if (unknowns_.has_storage) kinetic_.storage()->recover(unknowns_.stored(y), unknowns_.grid(y));
  }

 private:
  // The operator wants M in the places of the fields.
  const double* input_of(const double* y) {
    if (!unknowns_.has_storage || unknowns_.dof == unknowns_.fields)
      return unknowns_.stored(y).data();
    packed_.assign(y, y + unknowns_.cells * unknowns_.dof);
    for (std::size_t i = 0; const double stored : unknowns_.stored(y)) {
      packed_[i / unknowns_.fields * unknowns_.dof + i % unknowns_.fields] = stored;
      ++i;
    }
    return packed_.data();
  }

  // Of a result that the operator has left in the grid's part: a state some time after another, or
  // with no `from` a slope. The globals stay as they are for so long.
  void complete(double* result, const double* from = nullptr, double elapsed = 0) const {
    for (std::size_t i = 0; unknowns_.has_storage && i < unknowns_.cells; ++i) {
      for (std::size_t field = 0; field < unknowns_.fields; ++field)
        unknowns_.stored(result)[i * unknowns_.fields + field] =
            std::exchange(result[i * unknowns_.dof + field], 0);
    }
    for (std::size_t k = 0; k < unknowns_.globals; ++k)
      unknowns_.budget(result)[k] =
          from != nullptr ? unknowns_.budget(from)[k] + kinetic_.gains()[k] : kinetic_.rates()[k];
    for (std::size_t k = 0; const double rate : ode_rates_) {
      unknowns_.odes(result)[k] = from != nullptr ? unknowns_.odes(from)[k] + elapsed * rate : rate;
      ++k;
    }
    unknowns_.clock(result) = 0;
  }

  // Seven stages have none at the end of the step, so their embedded result is kept in its place.
  void add_to_embedded(const double* stage) {
    if (stage_ == 0) packed_.assign(unknowns_.cells * unknowns_.dof, 0);
    const WeightedRow term{seven_stages::embedded.at(stage_), stage};
    if (term.weight != 0)
      kernels_.combine(packed_.data(), packed_.data(), &term, 1, static_cast<int>(packed_.size()));
  }

  double begin_stage(double time, const double* y, const double* state) {
    const Step& step = system_.plan.step;
    const bool embeds = step.has_seven_stages && step.kept_stage;
    if (embeds) add_to_embedded(state);
    const bool keeps = stage_++ == step.kept_stage;
    const auto cells = static_cast<std::ptrdiff_t>(unknowns_.cells);
    const auto dof = static_cast<int>(unknowns_.dof);
    if (unknowns_.has_storage && (keeps || system_.problem.coupled.size() > unknowns_.ode_count))
      state = kinetic_.storage()->recovered({state, unknowns_.cells * unknowns_.dof});
    if (keeps)
      deinterleave(embeds ? packed_.data() : state, dof,
                   {system_.plan.kept.data(), static_cast<int>(unknowns_.fields), cells}, cells);
    const double at = system_.begin_stage(time);
    ode_rates_ = system_.couple(at, unknowns_.odes(y), state, dof);
    return at;
  }

  [[nodiscard]] double burst_length() const {
    return (system_.plan.step.k + 1) * system_.plan.step.inner_dt;
  }

  void sweep(double time, const double* y, const Outputs& outputs) {
    const Step& step = system_.plan.step;
    const double* state = input_of(y);
    const double at = begin_stage(time, y, state);
    step.inner_dt == 0 ? kinetic_.evaluate(at, state, outputs)
                       : kinetic_.burst(at, step.k + 1, step.inner_dt, state, outputs);
    if (!system_.settings.method.is_limit())
      system_.counts.inner_steps += step.inner_dt == 0 ? 1 : step.k + 1;
  }

  void burst(double time, Vec state, Vec damped, Vec slope) {
    const Entries<const double> y(state);
    const Entries<double> k(slope);
    std::optional<Entries<double>> after;
    if (damped != nullptr) after.emplace(damped);
    sweep(time, y.data(), {.next = after ? after->data() : nullptr, .slope = k.data()});
    complete(k.data());
    if (after) complete(after->data(), y.data(), burst_length());
  }

  void fused_stage(double time, Vec state, Vec damped, std::span<const Combination> combinations) {
    RowCombinations rows(state, combinations, kernels_);
    const Outputs::Sink sink = [&rows](std::ptrdiff_t offset, const double* slope, int n) {
      rows.form(offset, slope, n);
    };
    double* after = damped != nullptr ? rows.entries(damped) : nullptr;
    sweep(time, rows.stage(),
          {.next = after,
           .slope_sink = &sink,
           .sink_arrays = rows.arrays(),
           .advances = rows.as_advances()});
    if (after != nullptr) complete(after, rows.stage(), burst_length());
    rows.form(static_cast<std::ptrdiff_t>(unknowns_.cells * unknowns_.dof), kinetic_.rates().data(),
              static_cast<int>(unknowns_.globals));
    if (!ode_rates_.empty())
      rows.form(unknowns_.odes(rows.stage()).data() - rows.stage(), ode_rates_.data(),
                static_cast<int>(ode_rates_.size()));
  }

  void imex_step(double time, double dt, Vec state, Vec next) {
    const Entries<const double> y(state);
    const Entries<double> after(next);
    const double* input = input_of(y.data());
    kinetic_.imex_step(begin_stage(time, y.data(), input), dt, input, after.data());
    ++system_.counts.inner_steps;
    complete(after.data(), y.data(), dt);
  }

  System& system_;
  const Unknowns& unknowns_;
  KineticOperator& kinetic_;
  TS ts_;
  RowKernels kernels_;
  int stage_ = 0;
  AlignedArray packed_;
  std::span<const double> ode_rates_;  ///< In this stage.
};

}  // namespace

std::unique_ptr<Integrator> make_explicit(System& system, TS ts) {
  return std::make_unique<Explicit>(system, ts);
}

}  // namespace pide
