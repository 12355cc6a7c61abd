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
  std::optional<double> error{};  ///< 1 at tolerance; without it there is no retry
  int order = 3;                  ///< the power of dt in that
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
  /// Whether it evaluates the TS's right-hand side, and so would miss an implicit term.
  [[nodiscard]] virtual bool uses_right_hand_side() const { return false; }
  virtual void allocate(Vec solution) = 0;
  virtual void release() = 0;
  virtual Attempt attempt(const StepRequest& request) = 0;
};

[[nodiscard]] std::unique_ptr<Stepper> make_projective_stepper(TS ts);
[[nodiscard]] std::unique_ptr<Stepper> make_imex_stepper(TS ts);

[[nodiscard]] std::unique_ptr<Stepper> make_gear_stepper(TS ts);

/// Reads the options of the TS's present type again, and no others.
void read_options_of_type(TS ts);
/// Makes TSView show another solver in place of the TS's own SNES. Null is pide's own.
void show_in_view(SNES snes, PetscObject solver);

/// PCSetDiagonalScale, which in PETSc 3.18 leaks a Vec whenever it is called again.
void set_diagonal_scale(PC pc, Vec scale);

/// The stepper inside `ts`. Refuses a TS of another type.
[[nodiscard]] Stepper& stepper_of(TS ts, const char* type);

}  // namespace pide
