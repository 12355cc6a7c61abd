// The public API, over a Study.
#include <fmt/format.h>
#include <pthread.h>

#include <memory>
#include <mutex>

#include "app/study.hpp"
#include "base/fail.hpp"
#include "grid/collective.hpp"
#include "grid/mpi_start.hpp"
#include "io/case/case_reader.hpp"
#include "pide/solve.hpp"

namespace pide {
namespace {

// PETSc serves one thread at a time. A monitor may call solve(). After a fork, the thread that held
// the lock is not there to release it.
std::recursive_mutex& turn() {
  static std::recursive_mutex mutex;
  [[maybe_unused]] static const int registered =
      pthread_atfork(nullptr, nullptr, [] { std::construct_at(&mutex); });
  return mutex;
}

}  // namespace

Case& Case::load(const std::filesystem::path& file) {
  files_.push_back(file);
  return *this;
}

Case& Case::set(const std::string& key, const std::string& value) {
  options_[key] = value;
  return *this;
}

Case& Case::set(const std::string& key, double value) { return set(key, fmt::format("{}", value)); }

Case& Case::set(const std::string& key, NdArray array) {
  options_[key] = std::move(array);
  return *this;
}

Case& Case::set_list(const std::string& key, std::span<const std::string> items) {
  options_[key] = std::vector(items.begin(), items.end());
  return *this;
}

Case& Case::set_flag(const std::string& key, bool on) {
  options_[key] = on;
  return *this;
}

Case& Case::define(const std::string& name, int arity, RowFunction function) {
  if (arity < 1 || !function) refuse("{}: a function needs a body and at least one argument", name);
  functions_[name] = {arity, std::move(function)};
  return *this;
}

std::string Progress::text() const { return describe_progress(*this); }

std::string describe_options() { return help_text(); }

Solution solve(const Case& problem, MPI_Comm comm) { return solve(problem, Monitor{}, comm); }

Solution solve(const Case& problem, const Monitor& monitor, MPI_Comm comm) {
  const std::scoped_lock lock(turn());
  const Stopwatch job;
  require_mpi();
  CaseReader reader(problem, comm);
  Settings settings = reader.settings();

  settings.output.keeps_frames = on_any_rank(comm, monitor.keeps_frames);
  Caller caller(comm, monitor);
  Console console(false, [&](const std::string& warning) { caller.warn(warning); });
  Study study(comm, std::move(settings), console, job, {}, &caller);
  const auto hand_over = [&] {
    if (!monitor.on_failure) return;
    if (std::optional<Solution> solution = study.solution())
      monitor.on_failure(*std::move(solution));
  };
  try {
    study.run();
  } catch (const Error& error) {
    if (error.failure() == Failure::internal) throw;
    hand_over();
    caller.rethrow();
    throw Error(error.failure(), error.what() + reader.callback_error());
  }
  if (caller.has_thrown()) hand_over();
  caller.rethrow();
  return study.solution().value();
}

}  // namespace pide
