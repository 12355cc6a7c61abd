#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/output/layout.hpp"

namespace pide {

enum class RunStatus { completed, paused, failed };

/// Distances from the exact solution, over cells.
struct ErrorNorms {
  double l1 = 0;  ///< mean absolute
  double l2 = 0;  ///< root mean square
  double linf = 0;
};

/// From coarser grids.
struct ErrorEstimate {
  double error = 0;
  std::optional<double> order;  ///< None if they do not converge; the error is then their spread.
};

struct FieldSummary {
  std::string name;
  double min = 0;
  double max = 0;
  double mass = 0;
  double mass_initial = 0;
  std::optional<ErrorNorms> errors;
  std::optional<ErrorEstimate> estimate{};
};

/// The members of summary.json; docs/output.md defines them.
struct Summary {
  RunStatus status = RunStatus::completed;
  std::string message;  ///< why the run paused or failed
  double time = 0;
  std::string start_date;  ///< of t = 0, if the run has dates
  std::string time_unit;
  std::int64_t steps = 0;
  std::int64_t stages = 0;
  std::int64_t inner_steps = 0;
  std::map<std::string, std::int64_t> methods;  ///< the steps of each integrator
  int ranks = 1;
  std::vector<int> cells;  ///< one count per dimension, x first
  double epsilon = 0;
  int k = 0;
  double dt = 0;
  std::string kernel;  ///< compiled or interpreted
  double solve_seconds = 0;
  std::vector<FieldSummary> fields;
  std::vector<std::pair<std::string, double>> probes;  ///< the last row of probes.csv
  std::vector<std::pair<std::string, ErrorEstimate>> probe_errors;
  std::vector<std::string> warnings;
  std::map<std::string, double> profile;
};

/// Numbers that are not finite become null, and bytes that are not UTF-8 become U+FFFD.
[[nodiscard]] std::string summary_json(const Summary& summary, const Provenance& provenance);

}  // namespace pide
