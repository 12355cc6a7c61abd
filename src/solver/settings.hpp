#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/mesh.hpp"
#include "codegen/back_end.hpp"
#include "kinetic/method.hpp"
#include "pide/projective.hpp"

namespace pide {

struct TimeSettings {
  Interval span{.lo = 0, .hi = 0};
  std::optional<std::int64_t> max_steps;
  std::string ts_type = ts_projective;
  OuterMethod outer = OuterMethod::prk4;
  std::optional<double> rtol;
  std::optional<double> atol;
  /// Whether the run goes on until nothing changes. The span is then one unit long.
  bool steady = false;

  [[nodiscard]] double end() const { return steady ? span.lo + max_extent : span.hi; }
};

/// How a problem is to be solved.
struct SolverSettings {
  Method method;
  TimeSettings time;
  codegen::Target kernel;
  std::optional<int> burst_depth;
  std::optional<double> accuracy;   ///< Of each field, as a part of its range.
  bool has_solver_options = false;  ///< Whether any is given for SNES, KSP, PC or Mat.
  bool has_snes_options = false;
};

}  // namespace pide
