#pragma once

#include <optional>
#include <vector>

#include "grid/natural_order.hpp"
#include "io/case/settings.hpp"
#include "io/output/folder.hpp"
#include "io/output/history.hpp"
#include "io/output/summary.hpp"
#include "io/report/caller.hpp"
#include "solver/solver.hpp"

namespace pide {

/// Keeps a run's history and probes as it goes, and hands out its frames: to the folder and to the
/// caller, of which either may be null. All of it is collective.
class Recorder {
 public:
  /// `resumed` is the checkpoint that the run goes on from, if any.
  Recorder(const Settings& settings, const Problem& problem, const Layout& layout,
           const OutputFolder* folder, Caller* caller, const std::optional<Checkpoint>& resumed,
           Profile& profile);

  /// Notes the solver's present moment, and writes a frame if one is due.
  void record(Solver& solver);
  /// Gives the caller the state at which a run ends, unless that was a frame. No file gets it.
  void record_end(Solver& solver);
  /// The time of the next frame, or the end.
  [[nodiscard]] double next_stop(double time) const;

  void write_checkpoint(Solver& solver, double solve_seconds,
                        const std::vector<std::string>& warnings);
  void write_last_good(Solver& solver);
  void write_summary(const Summary& summary);

  [[nodiscard]] const History& history() const { return history_; }
  [[nodiscard]] const History& probes() const { return probes_; }
  /// The time that earlier jobs spent on this run.
  [[nodiscard]] double earlier_seconds() const { return earlier_seconds_; }
  [[nodiscard]] const std::vector<std::string>& earlier_warnings() const {
    return earlier_warnings_;
  }

 private:
  void write_frame(const std::filesystem::path& path, Solver& solver) const;
  void write_series() const;
  void send_frame(Solver& solver);

  const Settings& settings_;
  const Problem& problem_;
  Layout layout_;
  const OutputFolder* folder_;
  Caller* caller_;
  std::optional<NaturalOrder> order_;     ///< If the caller wants frames.
  std::optional<double> last_sent_time_;  ///< The time of the last that it got.
  Profile& profile_;
  Provenance provenance_;
  History history_;
  History probes_;
  std::vector<std::string> derived_;
  std::vector<std::string> fractions_;
  std::vector<double> frame_times_;  ///< Of the frames written.
  std::vector<double> row_;
  double earlier_seconds_ = 0;
  std::vector<std::string> earlier_warnings_;
};

}  // namespace pide
