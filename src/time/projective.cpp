// The TS type projective: its settings, and the choice of outer method.
#include "pide/projective.hpp"

#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "base/fail.hpp"
#include "grid/petsc.hpp"
#include "time/chebyshev.hpp"

#include "time/inner.hpp"
#include "time/runge_kutta.hpp"
#include "time/stepper.hpp"

namespace pide {
namespace {

void require_size(const char* option, double value) {
  if (!std::isfinite(value) || value < 0) {
    refuse("{} is {}; give a finite number that is not negative", option, value);
  }
}

int valid_k(PetscInt k) {
  constexpr int most = std::numeric_limits<int>::max() - 1;
  if (k < 0 || k > most) refuse("-ts_projective_k is {}; give a number from 0 to {}", k, most);
  return static_cast<int>(k);
}

// PETSc's norm would raise an error on NaN, where the step should be tried again.
double weighted_rms(TS ts, Vec error, Vec state) {
  double norm = 0;
  double absolute = 0;
  double relative = 0;
  check(VecNorm(error, NORM_1, &norm));
  if (std::isfinite(norm))
    check(TSErrorWeightedENorm(ts, error, state, state, NORM_2, &norm, &absolute, &relative));
  return norm;
}

class ProjectiveStepper final : public Stepper {
 public:
  explicit ProjectiveStepper(TS ts) : ts_(ts) { set_norm({}); }

  [[nodiscard]] const ProjectiveSettings& settings() const { return settings_; }

  void configure(const ProjectiveSettings& settings) {
    valid_k(settings.k);
    require_size("-ts_projective_inner_dt", settings.inner_dt);
    require_size("-ts_projective_spectral_radius", settings.spectral_radius);
    settings_ = settings;
  }

  void set_burst(Burst burst) { burst_ = std::move(burst); }

  void set_fused(FusedStage fused) { fused_ = std::move(fused); }

  void set_seven_stages(bool has_seven) { has_seven_stages_ = has_seven; }

  void set_norm(ErrorNorm norm) {
    norm_ = std::move(norm);
    if (!norm_) norm_ = [ts = ts_](Vec error, Vec state) { return weighted_rms(ts, error, state); };
  }

  // PETSc's macros look for this parameter by name.
  void read_options(OptionItems PetscOptionsObject) override {
    ProjectiveSettings read = settings_;
    auto method = static_cast<PetscInt>(read.method);
    PetscInt k = read.k;
    const char* page = "pide::set_projective";
    check(PetscOptionsEList("-ts_projective_type", "Outer method", page, outer_method_names.data(),
                            outer_method_names.size(), outer_method_names.at(method), &method,
                            nullptr));
    check(
        PetscOptionsInt("-ts_projective_k", "A burst is k + 1 inner steps", page, k, &k, nullptr));
    check(PetscOptionsReal("-ts_projective_inner_dt", "Inner step, 1 / (rate of the fast modes)",
                           page, read.inner_dt, &read.inner_dt, nullptr));
    check(PetscOptionsReal("-ts_projective_spectral_radius",
                           "For prkc, the largest rate of the slow modes; 0 estimates it", page,
                           read.spectral_radius, &read.spectral_radius, nullptr));
    read.method = static_cast<OuterMethod>(method);
    read.k = valid_k(k);
    configure(read);
  }

  [[nodiscard]] std::string description() const override {
    std::string text = fmt::format("{} with K = {} and inner step {:g}", method_name(), settings_.k,
                                   settings_.inner_dt);
    if (!chebyshev()) return text;
    if (settings_.spectral_radius == 0) return text + ", spectral radius estimated";
    return fmt::format("{}, spectral radius {:g}", text, settings_.spectral_radius);
  }

  [[nodiscard]] bool uses_right_hand_side() const override { return !burst_; }

  void allocate(Vec solution) override {
    const int count =
        chebyshev() ? chebyshev_work_vectors : runge_kutta_work_vectors(settings_.method);
    while (std::cmp_less(work_.size(), count)) {
      OwnedVec vector;
      check(VecDuplicate(solution, vector.out()));
      work_.push_back(std::move(vector));
    }
  }

  void release() override { work_.clear(); }

  Attempt attempt(const StepRequest& request) override {
    allocate(request.solution);  // does nothing unless the method has changed since set-up
    if (!burst_ && settings_.inner_dt == 0 && !chebyshev()) {
      refuse("{} needs an inner step; set -ts_projective_inner_dt to 1 / (rate of the fast modes)",
             method_name());
    }
    if (!(request.dt > 0))
      refuse("the step is {}; {} needs a positive one", request.dt, method_name());
    const InnerIntegrator inner(ts_, settings_, burst_, fused_);
    if (request.dt < inner.duration()) return short_step(inner, request);
    if (chebyshev()) return chebyshev_step(settings_.spectral_radius, norm_, inner, request, work_);
    has_seven_stages_ ? seven_stage_step(inner, request, work_)
                      : runge_kutta_step(settings_.method, inner, request, work_);
    return {.dt = request.dt};
  }

 private:
  [[nodiscard]] bool chebyshev() const { return settings_.method == OuterMethod::prkc; }

  [[nodiscard]] const char* method_name() const {
    return outer_method_names.at(static_cast<int>(settings_.method));
  }

  Attempt short_step(const InnerIntegrator& inner, const StepRequest& request) {
    if (burst_) {
      refuse(
          "the step of {:g} at t = {:g} is shorter than a burst of {:g}; lower K or the inner step",
          request.dt, request.time, inner.duration());
    }
    inner.advance_by_euler(request.time, request.dt, request.solution, work_[0]);
    // Nothing was extrapolated, so an adaptive step may grow.
    return {.dt = request.dt, .error = chebyshev() ? std::optional(0.0) : std::nullopt};
  }

  TS ts_;
  ProjectiveSettings settings_;
  Burst burst_;
  FusedStage fused_;
  bool has_seven_stages_ = false;
  ErrorNorm norm_;
  std::vector<OwnedVec> work_;
};

ProjectiveStepper& projective(TS ts) {
  return static_cast<ProjectiveStepper&>(stepper_of(ts, ts_projective));
}

}  // namespace

std::unique_ptr<Stepper> make_projective_stepper(TS ts) {
  return std::make_unique<ProjectiveStepper>(ts);
}

void set_projective(TS ts, const ProjectiveSettings& settings) {
  projective(ts).configure(settings);
}

ProjectiveSettings projective_settings(TS ts) { return projective(ts).settings(); }

void set_burst(TS ts, Burst burst) { projective(ts).set_burst(std::move(burst)); }

void set_fused_stage(TS ts, FusedStage stage) { projective(ts).set_fused(std::move(stage)); }

void set_seven_stages(TS ts, bool has_seven) { projective(ts).set_seven_stages(has_seven); }

void set_error_norm(TS ts, ErrorNorm norm) { projective(ts).set_norm(std::move(norm)); }

}  // namespace pide
