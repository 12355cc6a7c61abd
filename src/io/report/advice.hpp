// What a run will cost, and how it could cost less.
#pragma once

#include <optional>
#include <string>

#include "io/case/settings.hpp"
#include "io/report/console.hpp"
#include "solver/solver.hpp"

namespace pide {

/// Whether another integrator will be tried if the rates last, and the fields are slow enough.
[[nodiscard]] bool may_change_method(const Solver& solver);

/// The step at the present rates, unless the whole run is shorter.
[[nodiscard]] double typical_dt(const Settings& settings, const Solver& solver);

/// About how many steps are left, at the present rates.
[[nodiscard]] double steps_left(const Settings& settings, const Solver& solver);

/// Refuses a run that would never end, unless it is to pause.
void refuse_endless_run(const Settings& settings, const Solver& solver);
/// With what makes the steps short, and what to change.
void warn_of_many_steps(const Settings& settings, const Solver& solver, Console& console);

/// Only outside files, since a file may hold names for other runs.
void warn_of_unused_names(const Problem& problem, Console& console);

/// Of a condition that names a field, and is given once for all fields.
void warn_of_shared_boundaries(const Settings& settings, const Problem& problem, Console& console);

/// Of options that do not suit this problem.
void warn_of_method(const Settings& settings, const Problem& problem, const Solver& solver,
                    Console& console);

}  // namespace pide
