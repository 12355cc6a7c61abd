// Solves u_t + div A(u) = ΔB(u) + S from a program.
//
//   pide::Case heat;
//   heat.set("domain", "0,1").set("da_grid_x", 200).set("bc", "periodic");
//   heat.set("diffusion", "0.01 * u").set("initial", "sin(2*pi*x)").set("ts_max_time", 1);
//   const pide::Solution solution = pide::solve(heat);
#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "pide/error.hpp"

namespace pide {

/// result[i] = f(arguments[0][i], arguments[1][i], ...), for a row of up to 640 points.
/// It must be pure. It is also called on values whose results are thrown away, which may be
/// anything, so it should give NaN where it has no value.
using RowFunction =
    std::function<void(std::span<const double* const> arguments, std::span<double> result)>;

/// Numbers whose last index runs fastest. On a grid the indices are [z,] [y,] x.
struct NdArray {
  /// As in a NetCDF file.
  struct Dimension {
    std::string name;
    std::vector<double> coordinates{};                ///< One for each index, or none.
    std::map<std::string, std::string> attributes{};  ///< Of those, such as "units" and "axis".
  };

  std::vector<std::size_t> shape;
  std::vector<double> values;  ///< NaN is missing.
  std::vector<Dimension>
      dimensions{};  ///< One for each index, or none. They place data and tables.
};

/// Named numbers: a column of a table, or a field over the whole grid with x fastest.
struct Series {
  std::string name;
  std::vector<double> values;
};

/// The solution at one of the times that -output_frames or -output_times choose.
struct Frame {
  double time = 0;
  std::int64_t step = 0;
  std::vector<Series> fields;
  std::vector<Series> derived;  ///< Those of -derived_NAME.
};

struct Progress {
  double time = 0;
  std::int64_t step = 0;
  double dt = 0;                   ///< Of the last step.
  double seconds = 0;              ///< Since the first step of this call.
  std::optional<double> fraction;  ///< Of this call's span of time; a steady run has none.
  /// The columns of probes.csv but the time, and their present values. They last for the call.
  std::span<const std::string> names{};
  std::span<const double> probes{};

  /// As pide_mpi shows it.
  [[nodiscard]] std::string text() const;
};

struct Solution;

/// What a run tells its caller as it goes. Ranks may differ in which of these they set. If one
/// throws, the run pauses; solve() then throws that exception, and an Error on the other ranks.
struct Monitor {
  /// With each frame, and with the last state if that is no frame. Steps land on these times.
  std::function<void(Frame)> on_frame{};
  /// Before each step. If it returns false on any rank, the run pauses.
  std::function<bool(const Progress&)> on_step{};
  std::function<void(const std::string&)> on_warning{};
  /// Whether on_frame keeps them all, which the check of memory should then count.
  bool keeps_frames = false;
  /// When -accuracy goes on to a finer grid, whose frames replace those so far.
  std::function<void()> on_finer_grid{};
  /// With what there is of the solution, before solve() throws.
  std::function<void(Solution)> on_failure{};
};

struct Solution {
  struct Axis {
    std::vector<double> centres;
    std::vector<double> faces;
  };

  struct Field {
    std::string name;
    std::vector<double> values;  ///< On this rank's cells, x fastest.
    // The rest is over the whole grid.
    double min = 0;
    double max = 0;
    double mass = 0;
    std::optional<double> error_l2;  ///< The root mean square distance from -exact.
    std::optional<double>
        error_estimate{};  ///< Of the mean error, with -estimate_error or -accuracy.
  };

  bool completed = false;  ///< Else it paused: at -ts_max_steps or -wall_limit, or when asked.
  double time = 0;
  std::int64_t steps = 0;
  std::vector<std::vector<double>> centres;  ///< For each axis, those of this rank's cells.
  std::vector<Field> fields;
  std::vector<std::string> warnings;

  std::vector<Axis> axes;       ///< Of the whole grid, x first; only if frames were asked for.
  std::string geometry;         ///< As -geometry names it.
  std::vector<Series> history;  ///< The columns of history.csv.
  std::vector<Series> probes;   ///< Those of probes.csv, if the case has probes or integrals.
  std::string summary;          ///< The text of summary.json.
  std::string report;           ///< What pide_mpi would have printed.
  std::optional<std::filesystem::path> folder;  ///< That of -output.
  bool resumed = false;  ///< Whether it went on from a checkpoint, so that earlier frames are only
                         ///< in the folder.
};

/// A problem and a method, as the options of pide_mpi and functions for their formulas to call.
class Case {
 public:
  /// Adds an options file. What set() gives overrides all files.
  Case& load(const std::filesystem::path& file);

  /// The key is an option's name, without the dash.
  Case& set(const std::string& key, const std::string& value);
  Case& set(const std::string& key, double value);
  /// For "initial", an array shaped [field,] [z,] [y,] x. For "data_NAME", one that tiles the
  /// domain or has dimensions. For "table_NAME", n rows of 2, or else 2 rows of n, or n values with
  /// their coordinates. For other options, a list of numbers.
  Case& set(const std::string& key, NdArray array);
  /// A formula for each field, or the items of any other list.
  Case& set_list(const std::string& key, std::span<const std::string> items);
  /// Turns a switch on or off. Any other option is turned off by removing it, even from the files.
  Case& set_flag(const std::string& key, bool on);

  /// Lets formulas call name(a, b, ...), with `arity` arguments.
  Case& define(const std::string& name, int arity, RowFunction function);

 private:
  friend class CaseReader;

  using Value = std::variant<std::string, std::vector<std::string>, NdArray, bool>;

  std::vector<std::filesystem::path> files_;
  std::map<std::string, Value> options_;
  std::map<std::string, std::pair<int, RowFunction>> functions_;
};

/// Collective, with the same case on all ranks. Prints nothing, writes files only if the case sets
/// "output", and throws Error. It starts MPI and PETSc if the caller has not; MPI then runs until
/// the program ends.
[[nodiscard]] Solution solve(const Case& problem, MPI_Comm comm = MPI_COMM_WORLD);
[[nodiscard]] Solution solve(const Case& problem, const Monitor& monitor,
                             MPI_Comm comm = MPI_COMM_WORLD);

/// The text of pide_mpi -help.
[[nodiscard]] std::string describe_options();

}  // namespace pide
