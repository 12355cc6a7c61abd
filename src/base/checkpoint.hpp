#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace pide {

struct Moment {
  double time = 0;
  std::int64_t step = 0;
};

/// Named lists of numbers. The names become those of datasets, so they hold no '/'.
using Records = std::map<std::string, std::vector<double>>;

/// What a run needs to go on, besides its state. Ranks differ at most in the records' values.
struct Checkpoint {
  Moment moment;
  int components = 0;     ///< Of the stored state; set on reading.
  std::string options{};  ///< The resolved ones of the job that wrote it; likewise.
  std::map<std::string, std::string> identity{};  ///< Must match on restart: -flux_x, u^2/2.
  Records records{};                              ///< History, frame times, step control.
  /// Interleaved over this rank's patch: what an integrator remembers of earlier steps.
  Records arrays{};
};

}  // namespace pide
