// The TS type kinetic_imex. Its implicit part has a closed form that only the equation knows, so
// the whole step is a callback.
#include <utility>

#include "base/fail.hpp"
#include "grid/petsc.hpp"
#include "pide/projective.hpp"
#include "time/stepper.hpp"

namespace pide {
namespace {

class ImexStepper final : public Stepper {
 public:
  void set_step(ImexStep step) { step_ = std::move(step); }

  void allocate(Vec solution) override { check(VecDuplicate(solution, next_.out())); }
  void release() override { next_ = {}; }

  Attempt attempt(const StepRequest& request) override {
    if (!step_) refuse("a TS of type {} needs a step; call pide::set_imex_step", ts_kinetic_imex);
    step_(request.time, request.dt, request.solution, next_);
    return {.dt = request.dt, .result = next_};
  }

 private:
  ImexStep step_;
  OwnedVec next_;
};

}  // namespace

std::unique_ptr<Stepper> make_imex_stepper(TS /*ts*/) { return std::make_unique<ImexStepper>(); }

void set_imex_step(TS ts, ImexStep step) {
  static_cast<ImexStepper&>(stepper_of(ts, ts_kinetic_imex)).set_step(std::move(step));
}

}  // namespace pide
