#pragma once

#include <petscts.h>

#include <memory>
#include <string>

#include "solver/newton.hpp"
#include "time/implicit_stages.hpp"

namespace pide {

/// One way to take the steps that System::plan asks for, with the run's TS. All of it is
/// collective.
class Integrator {
 public:
  Integrator() = default;
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;
  virtual ~Integrator() = default;

  /// Makes it the TS's method, until another is.
  virtual void attach() = 0;
  /// Before each attempt. Returns whether the TS's adaptor is to judge that.
  virtual bool prepare() = 0;
  /// The TS's right-hand side.
  virtual void find_slope(double time, Vec y, Vec slope) = 0;
  /// After the TS's step. It leaves the new fields in the state.
  virtual void conclude(Outcome& outcome) = 0;
  /// The step stands, as the state now has it.
  virtual void accept() {}
  /// What it remembers of earlier steps.
  virtual void keep(const Archive& /*archive*/) {}
  /// Solves for the fields that store nothing, after prepare(). Returns whether it could.
  [[nodiscard]] virtual bool make_consistent() { return true; }
  /// Null if it solves nothing.
  [[nodiscard]] virtual Newton* newton() { return nullptr; }
};

/// Projective and Chebyshev steps, kinetic_imex, and PETSc's explicit methods.
[[nodiscard]] std::unique_ptr<Integrator> make_explicit(System& system, TS ts);
/// Those, with the elliptic fields solved for apart.
[[nodiscard]] std::unique_ptr<Integrator> make_elliptic_split(System& system, TS ts);
[[nodiscard]] std::unique_ptr<Integrator> make_gear(System& system, TS ts, Newton& newton);
/// One of PETSc's implicit types. Where `newton` has the source alone, transport is explicit.
[[nodiscard]] std::unique_ptr<Integrator> make_implicit(System& system, TS ts,
                                                        ImplicitStages& stages, Newton& newton,
                                                        std::string type);

inline constexpr const char* ts_imex = "imex";

}  // namespace pide
