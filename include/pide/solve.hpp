// Solves u_t + div A(u) = ΔB(u) + S from a program.
//
//   pide::Case heat;
//   heat.set("domain", "0,1").set("da_grid_x", 200).set("bc", "periodic");
//   heat.set("diffusion", "0.01 * u").set("initial", "sin(2*pi*x)").set("ts_max_time", 1);
//   const pide::Solution solution = pide::solve(heat);
#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pide/error.hpp"

namespace pide {

/// result[i] = f(arguments[0][i], arguments[1][i], ...), for a row of up to 640 points.
/// It must be pure. It is also called on values whose results are thrown away, which may be
/// anything, so it should give NaN where it has no value.
using RowFunction =
    std::function<void(std::span<const double* const> arguments, std::span<double> result)>;

struct Solution {
  struct Field {
    std::string name;
    std::vector<double> values;  ///< On this rank's cells, x fastest.
    // The rest is over the whole grid.
    double min = 0;
    double max = 0;
    double mass = 0;
    std::optional<double> error_l2;  ///< The root mean square distance from -exact.
  };

  bool completed = false;  ///< Else it paused, at -ts_max_steps or -wall_limit.
  double time = 0;
  std::int64_t steps = 0;
  std::vector<std::vector<double>> centres;  ///< For each axis, those of this rank's cells.
  std::vector<Field> fields;
  std::vector<std::string> warnings;
};

/// A problem and a method, as the options of pide_mpi and functions for their formulas to call.
class Case {
 public:
  /// Adds an options file. What set() gives overrides all files.
  Case& load(const std::filesystem::path& file);

  /// The key is an option's name, without the dash.
  Case& set(const std::string& key, const std::string& value);
  Case& set(const std::string& key, double value);

  /// Lets formulas call name(a, b, ...), with `arity` arguments.
  Case& define(const std::string& name, int arity, RowFunction function);

 private:
  friend Solution solve(const Case& problem, MPI_Comm comm);

  std::vector<std::filesystem::path> files_;
  std::map<std::string, std::string> options_;
  std::map<std::string, std::pair<int, RowFunction>> functions_;
};

/// Collective. Prints nothing, writes files only if the case sets "output", and throws Error.
/// It starts MPI and PETSc if the caller has not; MPI then runs until the program ends.
[[nodiscard]] Solution solve(const Case& problem, MPI_Comm comm = MPI_COMM_WORLD);

}  // namespace pide
