#pragma once

#include <optional>
#include <string>

#include "control/checkpoint_clock.hpp"
#include "io/case/session.hpp"
#include "io/report/console.hpp"
#include "io/report/header.hpp"
#include "io/report/recorder.hpp"

namespace pide {

/// All that happens between two steps: records, messages, checkpoints, and the decision to pause.
class Reporter {
 public:
  struct Parts {
    const Settings& settings;
    const Problem& problem;
    const Layout& layout;
    const Session& session;
    const Profile& profile;
    const Stopwatch& job;
    Solver& solver;
    Recorder& recorder;
    Console& console;
    Caller* caller;  ///< May be null.
  };

  explicit Reporter(const Parts& parts);

  /// What this rank's clock asks for.
  [[nodiscard]] Request request() { return clock_.poll(run_.job.seconds()); }

  /// Collective, at the start and after each step. Returns the next time to land on, or nothing if
  /// the run has ended or paused.
  [[nodiscard]] std::optional<double> next_target();
  /// After that has returned nothing.
  [[nodiscard]] const Summary& result() const { return result_; }

  /// Collective. Records an error that all ranks have met, and throws it again.
  [[noreturn]] void fail(const Error& error, std::optional<Summary>& result);

 private:
  [[nodiscard]] double output_and_compile_seconds() const;
  [[nodiscard]] double seconds_solving() const;
  [[nodiscard]] Progress progress() const;
  [[nodiscard]] std::string reason_to_stop() const;
  [[nodiscard]] std::string reason_to_pause();
  [[nodiscard]] std::vector<std::string> warnings() const;
  [[nodiscard]] Summary summary(RunStatus status, const std::string& message) const;
  Summary save(RunStatus status, const std::string& message);

  Parts run_;
  Interval times_;  ///< From where this job took over to the end.
  CheckpointClock clock_;
  MethodAnnouncer announcer_;
  std::vector<std::string> names_;  ///< Of what is observed.
  Stopwatch loop_;
  double spent_before_loop_;
  bool has_reviewed_ = false;
  Summary result_;
};

}  // namespace pide
