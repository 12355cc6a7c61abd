#pragma once

#include <functional>
#include <string>

#include "control/diagnosis.hpp"
#include "control/envelope.hpp"

namespace pide {

/// A topic is warned of once.
using Warn = std::function<void(const std::string& topic, const std::string& text)>;

struct SolutionSoFar {
  FieldValues values;
  const Ranges& ranges;
  const Ranges& data;  ///< Of the initial and boundary data.
  Interval times;      ///< From the start until now.
  double duration;     ///< More than that after leaps.
};

/// Collective. Warns, or ends the run, if the fields have gone where the equation is ill-posed or
/// cannot have taken them.
void check_plausibility(const MaxLoc& max_loc, const Problem& problem,
                        const SolutionSoFar& solution, const Envelope& envelope,
                        std::span<const double> scales, const Warn& warn);

/// Collective. Warns of a closed stretch that is meant as a wall, and of what only local speeds can
/// give.
void check_fluxes(const Problem& problem, const Box& patch, const Ranges& data, double time,
                  bool has_local_speeds, const Reduce& reduce, const Warn& warn);

}  // namespace pide
