#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "app/snapshot.hpp"
#include "io/case/data_files.hpp"
#include "io/case/session.hpp"
#include "io/report/console.hpp"
#include "io/report/recorder.hpp"

namespace pide {

/// One job on a run: from checked settings to files. All of it is collective.
class Simulation {
 public:
  /// Refuses bad input before it touches any earlier result.
  Simulation(MPI_Comm comm, Settings settings, Console& console, Caller* caller = nullptr);

  /// Does what the settings ask for. `job` has run since the program or solve() started.
  /// `signalled`, if set, is asked after each step.
  Summary run(const Stopwatch& job, const std::function<Request()>& signalled = {});

  /// Writes its summary anew.
  void amend(Summary summary);
  /// Deletes those that it has moved aside.
  void drop_previous_results();

  /// For the caller, once run() has a result, if only that of a breakdown.
  [[nodiscard]] std::optional<Solution> solution() const;
  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] PatchFields fields() const { return {problem_, *grid_, state_->fields()}; }
  /// Of a field, by which its error is measured. One that has all but levelled out has a part of
  /// its widest.
  [[nodiscard]] double range_of(int field) const;
  [[nodiscard]] bool has_stepped() const {
    return !resumed_ || solver_->moment().step > resumed_->moment.step;
  }
  /// The factor by which the cells could grow in number, and still fit.
  [[nodiscard]] double room_to_grow() const;

 private:
  [[nodiscard]] const Layout& layout() const { return grid_->layout(); }
  void make_grid();
  void fill_state();
  void open_folder();
  [[nodiscard]] Summary summary_at_start() const;
  Summary write_spectrum();
  Summary advance(const Stopwatch& job, const std::function<Request()>& signalled);

  Settings settings_;
  Console& console_;
  Caller* caller_;  ///< Null in pide_mpi.
  Session session_;
  DataFiles data_files_;
  Profile profile_;
  Problem problem_;
  std::unique_ptr<Grid> grid_;
  std::unique_ptr<State> state_;
  std::optional<OutputFolder> folder_;
  std::optional<Checkpoint> resumed_;
  std::unique_ptr<Solver> solver_;
  std::optional<Recorder> recorder_;
  std::optional<Summary> summary_;
};

}  // namespace pide
