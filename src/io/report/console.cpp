#include "io/report/console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <utility>

#include "base/interval.hpp"

namespace pide {
namespace {

constexpr double terminal_interval = 0.2;
constexpr Interval log_interval{.lo = 5, .hi = 600};

// Open MPI gives each rank a pseudo-terminal and MPICH a pipe, whatever their own output is. So
// look at the output of the launcher: the nearest ancestor that is not itself part of the job.
bool writes_to_terminal() {
  std::error_code error;
  const bool is_terminal = isatty(STDOUT_FILENO) == 1;
  const bool forwarded = is_terminal ? std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr
                                     : std::getenv("PMI_RANK") != nullptr &&
                                           std::filesystem::is_fifo("/proc/self/fd/1", error);
  if (!forwarded) return is_terminal;
  for (int process = getppid(); process > 1;) {
    const std::filesystem::path folder = fmt::format("/proc/{}", process);
    std::string name;
    char state = 0;
    if (!(std::ifstream(folder / "stat") >> process >> name >> state >> process)) break;
    if (!name.starts_with("(mpi") && !name.ends_with("rterun)")) continue;
    const std::string output = std::filesystem::read_symlink(folder / "fd/1", error);
    return output.starts_with("/dev/pts/") || output.starts_with("/dev/tty");
  }
  return false;
}

// A closed or full output must not end the run.
void put(std::FILE* stream, const std::string& text) {
  static_cast<void>(std::fputs(text.c_str(), stream));
  static_cast<void>(std::fflush(stream));
}

}  // namespace

Console::Console(bool speaks, std::function<void(const std::string&)> on_warning)
    : speaks_(speaks),
      on_terminal_(speaks && writes_to_terminal()),
      next_progress_(on_terminal_ ? terminal_interval : log_interval.lo),
      on_warning_(std::move(on_warning)) {}

Console::Hold::Hold(Console& console)
    : console_(console), topics_(console.topics_), warnings_(console.warnings_) {
  console.held_.emplace();
}

Console::Hold::~Hold() {
  const std::vector<Line> lines = std::exchange(console_.held_, {}).value_or(std::vector<Line>{});
  for (const auto& [text, is_warning] : lines)
    is_warning ? console_.tell(text) : console_.say(text);
}

void Console::Hold::say_at_once(const std::string& text) {
  auto held = std::exchange(console_.held_, {});
  console_.say(text);
  console_.held_ = std::move(held);
}

void Console::Hold::forget() {
  console_.held_.reset();
  console_.topics_ = topics_;
  console_.warnings_ = warnings_;
}

void Console::say(const std::string& text) {
  if (held_) return held_->push_back({text, false});
  clear_progress();
  transcript_ += text + "\n";
  if (speaks_) put(stdout, text + "\n");
}

void Console::report_error(const std::string& text) {
  clear_progress();
  if (speaks_) put(stderr, "pide: error: " + text + "\n");
}

void Console::warn(const std::string& topic, const std::string& text) {
  if (!topics_.insert(topic).second) return;
  warnings_.push_back(text);
  held_ ? held_->push_back({text, true}) : tell(text);
}

void Console::tell(const std::string& text) {
  if (on_warning_) on_warning_(text);
  clear_progress();
  if (speaks_) put(stderr, "pide: warning: " + text + "\n");
}

void Console::show_progress(const Progress& progress) {
  const double seconds = progress.seconds;
  if (!speaks_ || seconds < next_progress_) return;
  next_progress_ = seconds + (on_terminal_ ? terminal_interval
                                           : std::clamp(seconds, log_interval.lo, log_interval.hi));
  const std::string line = describe_progress(progress);
  put(stdout, on_terminal_ ? "\r" + line + "\x1b[K" : line + "\n");
  shows_progress_ = on_terminal_;
}

void Console::clear_progress() {
  if (std::exchange(shows_progress_, false)) put(stdout, "\r\x1b[K");
}

std::string describe_progress(const Progress& progress) {
  const auto& [time, step, dt, seconds, done, names, probes] = progress;
  std::string line = fmt::format("t = {:.5g}  step {}  dt = {:.3g}", time, step, dt);
  if (done.value_or(0) == 0) return line;
  return fmt::format("{:3.0f}%  {}  {} left", 100 * *done, line,
                     describe_seconds(seconds * (1 - *done) / *done));
}

std::string describe_seconds(double seconds) {
  if (seconds < 99) return fmt::format("{:.2g} s", seconds);
  if (seconds < 5900) return fmt::format("{:.2g} min", seconds / 60);
  return fmt::format("{:.3g} h", seconds / 3600);
}

}  // namespace pide
