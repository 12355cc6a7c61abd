// A one-step method as a C++ object. ts_type.cpp makes a TS type of it.
#pragma once

#include <petscts.h>

#include <memory>
#include <optional>
#include <string>
#include <type_traits>

namespace pide {

/// Newer PETSc has the pointer inside its typedef.
using OptionItems =
    std::conditional_t<std::is_pointer_v<PetscOptionItems>, PetscOptionItems, PetscOptionItems*>;

struct StepRequest {
  Vec solution;
  double time;
  double dt;
  bool adaptive;  ///< whether an error estimate would be used
};

struct Attempt {
  double dt;                      ///< as taken, which may be less than was asked
  std::optional<double> error{};  ///< O(dt^3), and 1 at tolerance; without it there is no retry
  double fixed_dt = 0;            ///< the part of dt that a retry cannot shorten
  Vec result = nullptr;           ///< where the new state is, if not yet in the solution
};

/// Methods may throw. An attempt depends on nothing that an earlier one left behind.
class Stepper {
 public:
  virtual ~Stepper() = default;

  virtual void read_options(OptionItems /*items*/) {}
  /// A line for TSView.
  [[nodiscard]] virtual std::string description() const { return {}; }
  virtual void allocate(Vec solution) = 0;
  virtual void release() = 0;
  virtual Attempt attempt(const StepRequest& request) = 0;
};

[[nodiscard]] std::unique_ptr<Stepper> make_projective_stepper(TS ts);
[[nodiscard]] std::unique_ptr<Stepper> make_imex_stepper(TS ts);

/// The stepper inside `ts`. Refuses a TS of another type.
[[nodiscard]] Stepper& stepper_of(TS ts, const char* type);

}  // namespace pide
