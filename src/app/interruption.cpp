#include "app/interruption.hpp"

#include <algorithm>
#include <csignal>
#include <utility>

namespace pide {
namespace {

// A handler can reach nothing but a global.
volatile std::sig_atomic_t signalled = 0;

// Until a checkpoint has been timed.
constexpr double bytes_per_second = 5e7;

}  // namespace

void catch_signals() {
  for (const int number : {SIGUSR1, SIGTERM, SIGINT}) {
    struct sigaction action{};
    action.sa_handler = [](int caught) { signalled = caught; };
    action.sa_flags = SA_RESTART | (number == SIGINT ? SA_RESETHAND : 0);
    sigaction(number, &action, nullptr);
  }
  // A reader of our output that has gone, or a limit on file size, is then an error and not a
  // death.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

Interruption::Interruption(const OutputSettings& settings, const Stopwatch& job, double bytes)
    : settings_(settings),
      job_(job),
      checkpoint_takes_(0.05 + bytes / bytes_per_second),
      last_checkpoint_(job.seconds()),
      last_poll_(last_checkpoint_) {}

Request Interruption::poll() {
  if (signalled == SIGUSR1) return Request::pause_for_sigusr1;
  if (signalled == SIGINT) return Request::pause_for_sigint;
  if (signalled == SIGTERM) return Request::pause_for_sigterm;
  if (!settings_.wall_limit && !settings_.checkpoint_seconds) return Request::none;
  const double now = job_.seconds();
  longest_step_ = std::max(longest_step_, now - std::exchange(last_poll_, now));
  if (settings_.wall_limit) {
    const double to_shut_down = std::min(0.05 * *settings_.wall_limit, 10.0);
    if (now + 2 * (longest_step_ + checkpoint_takes_) + to_shut_down >= *settings_.wall_limit)
      return Request::pause_for_wall_limit;
  }
  const bool due = now - last_checkpoint_ >= settings_.checkpoint_seconds.value_or(infinity);
  return due ? Request::checkpoint : Request::none;
}

void Interruption::note_checkpoint(double seconds_taken) {
  checkpoint_takes_ = seconds_taken;
  last_poll_ = last_checkpoint_ = job_.seconds();
}

}  // namespace pide
