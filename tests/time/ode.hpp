// A small system of ODEs on a TS. Each rank holds its own copy of the components.
#pragma once

#include <petscts.h>

#include <algorithm>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "grid/petsc.hpp"
#include "pide/projective.hpp"

namespace pide {

using Values = std::vector<double>;
using Rhs = std::function<void(double time, std::span<const double> y, std::span<double> slope)>;

/// y' = rate * y for every component.
inline Rhs linear(double rate) {
  return [rate](double /*time*/, std::span<const double> y, std::span<double> slope) {
    for (std::size_t i = 0; i < y.size(); ++i) slope[i] = rate * y[i];
  };
}

class Ode {
 public:
  Ode(Rhs rhs, const Values& initial, const char* type = ts_projective) : rhs_(std::move(rhs)) {
    register_integrators();
    check(VecCreateMPI(PETSC_COMM_WORLD, static_cast<PetscInt>(initial.size()), PETSC_DETERMINE,
                       solution_.out()));
    set_values(initial);
    check(TSCreate(PETSC_COMM_WORLD, ts_.out()));
    check(TSSetType(ts_, type));
    check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_MATCHSTEP));
    const auto call = [](TS /*ts*/, double time, Vec y, Vec slope, void* self) {
      static_cast<Ode*>(self)->evaluate(time, y, slope);
      return PetscErrorCode{};
    };
    check(TSSetRHSFunction(ts_, nullptr, call, this));
  }

  operator TS() const { return ts_; }

  void evaluate(double time, Vec y, Vec slope) {
    ++evaluations_;
    rhs_(time, Entries<const double>(y).span(), Entries<double>(slope).span());
  }

  void fix_step() {
    TSAdapt adapt = nullptr;
    check(TSGetAdapt(ts_, &adapt));
    check(TSAdaptSetType(adapt, TSADAPTNONE));
  }

  /// Errors come back as exceptions, with no traceback.
  Values solve(double end, double dt) {
    check(TSSetMaxTime(ts_, end));
    check(TSSetTimeStep(ts_, dt));
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    const PetscErrorCode code = TSSolve(ts_, solution_);
    check(PetscPopErrorHandler());
    check(code);
    const Entries<const double> entries(solution_);
    return {entries.span().begin(), entries.span().end()};
  }

  /// The message of the error that solve() ends with.
  std::string failure(double end, double dt) {
    try {
      solve(end, dt);
    } catch (const Error& error) {
      return error.what();
    }
    return "no failure";
  }

  void set_values(const Values& values) {
    std::copy(values.begin(), values.end(), Entries<double>(solution_).data());
  }

  /// The result of a getter such as TSGetTime.
  template <class Value>
  Value get(PetscErrorCode (*getter)(TS, Value*)) const {
    Value value{};
    check(getter(ts_, &value));
    return value;
  }

  [[nodiscard]] int evaluations() const { return evaluations_; }

 private:
  Rhs rhs_;
  int evaluations_ = 0;
  OwnedVec solution_;
  Owned<TS, TSDestroy> ts_;
};

}  // namespace pide
