// What is said before the first step, and after the last.
#pragma once

#include <set>
#include <string>

#include "io/case/settings.hpp"
#include "io/output/summary.hpp"
#include "solver/solver.hpp"

namespace pide {

/// Of pide and its libraries.
[[nodiscard]] std::string describe_versions();

/// The grid, the method with all that was chosen for it, the steps and the memory.
[[nodiscard]] std::string describe_run(const Settings& settings, const Problem& problem,
                                       const Grid& grid, const Solver& solver);

[[nodiscard]] std::string describe_result(const Settings& settings, const Summary& summary);

/// Tells when a method takes over for the first time.
class MethodAnnouncer {
 public:
  explicit MethodAnnouncer(const Solver& solver) : stepping_(solver.stepping()) {}

  [[nodiscard]] std::optional<std::string> change_of_method(const Solver& solver);

 private:
  Stepping stepping_;
  std::set<Stepping> announced_;
};

/// As "40 x 30".
[[nodiscard]] std::string describe_grid(const Index& cells, int dimension);
/// The estimated errors of the fields, in a line; and those of the probes too, after the result.
[[nodiscard]] std::string describe_errors(const Summary& summary);
[[nodiscard]] std::string describe_estimates(const Settings& settings, const Summary& summary);

}  // namespace pide
